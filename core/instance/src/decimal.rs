use std::fmt;
use std::str::FromStr;

/// An exact decimal number, such as a price with cents.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Decimal {
    /// Has no trailing zero while `places` is positive, so equal numbers have equal fields.
    units: i64,
    places: u8,
}

/// Why text is not a [`Decimal`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseDecimalError {
    /// It is not of the form `-12.5` or `1.25e1`.
    #[error("not a number")]
    NotANumber,
    /// It is a number, but does not fit 18 digits.
    #[error("a number with more than 18 digits")]
    TooManyDigits,
}

impl Decimal {
    /// The number `units` / 10^`places`.
    pub fn new(mut units: i64, mut places: u8) -> Self {
        while places > 0 && units % 10 == 0 {
            (units, places) = (units / 10, places - 1);
        }
        Self { units, places }
    }

    /// The digits after the decimal point, without trailing zeros.
    pub fn places(self) -> u8 {
        self.places
    }

    /// The number times 10^`places`, if that is an integer and fits.
    #[inline]
    pub fn scaled(self, places: u8) -> Option<i64> {
        match places.checked_sub(self.places)? {
            0 => Some(self.units),
            _ if self.units == 0 => Some(0),
            extra => self.units.checked_mul(10_i64.checked_pow(extra.into())?),
        }
    }

    /// The nearest `f64`.
    pub fn to_f64(self) -> f64 {
        if self.places == 0 { self.units as f64 } else { self.to_string().parse().unwrap_or(f64::NAN) }
    }
}

impl From<i64> for Decimal {
    fn from(units: i64) -> Self {
        Self { units, places: 0 }
    }
}

impl FromStr for Decimal {
    type Err = ParseDecimalError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        use ParseDecimalError::{NotANumber, TooManyDigits};
        let (mantissa, exponent) = match text.split_once(['e', 'E']) {
            Some((mantissa, exponent)) => (mantissa, exponent.parse::<i16>().map_err(|_| NotANumber)?),
            None => (text, 0),
        };
        let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        if whole.len() + fraction.len() == 0
            || !whole.bytes().chain(fraction.bytes()).all(|b| b.is_ascii_digit())
        {
            return Err(NotANumber);
        }
        let fraction = fraction.trim_end_matches('0');
        let mut units = 0_i64;
        for digit in whole.bytes().chain(fraction.bytes()) {
            units = units
                .checked_mul(10)
                .and_then(|u| u.checked_add((digit - b'0').into()))
                .ok_or(TooManyDigits)?;
        }
        if mantissa.starts_with('-') {
            units = -units;
        }
        let places = fraction.len() as i64 - i64::from(exponent);
        let shift = u8::try_from(places.abs()).map_err(|_| TooManyDigits)?;
        if places >= 0 {
            Ok(Self::new(units, shift))
        } else {
            Self::from(units).scaled(shift).map(Self::from).ok_or(TooManyDigits)
        }
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.places == 0 {
            return self.units.fmt(formatter);
        }
        let places = usize::from(self.places);
        let mut digits = format!("{:01$}", self.units.unsigned_abs(), places + 1);
        digits.insert(digits.len() - places, '.');
        formatter.pad_integral(self.units >= 0, "", &digits)
    }
}
