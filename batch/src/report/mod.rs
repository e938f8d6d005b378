//! Self-contained HTML pages: one on the results of a batch, and one on a [`solution`].

#[cfg(feature = "cli")]
mod batch;
#[cfg(feature = "cli")]
mod plots;
#[cfg(feature = "cli")]
mod profile;
pub mod solution;

#[cfg(feature = "cli")]
pub use self::batch::page;

const STYLE: &str = include_str!("style.css");

/// A whole page. `title` is HTML, and `style` adds to the common one.
fn document(title: &str, style: &str, sections: &[String]) -> String {
    let head = format!(
        "<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n<title>{title}</title>\n<style>\n{STYLE}{style}</style>"
    );
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n{head}\n</head>\n<body>\n{}\n</body>\n</html>\n",
        sections.join("\n")
    )
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}
