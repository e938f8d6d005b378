//! How many got their first choice, their second and so on.

/// `counts` are those of [`choices_met`](crate::LayoutSummary::choices_met).
pub(super) fn section(counts: Option<Vec<(&str, usize)>>) -> String {
    let Some(counts) = counts else { return String::new() };
    let total = counts.iter().map(|own| own.1).sum::<usize>().max(1);
    let row = |&(rank, count): &(&str, usize)| {
        let (label, class) = match rank {
            "none" => ("none of their choices".to_owned(), " class=\"moved\""),
            _ => (format!("{rank} choice"), ""),
        };
        let share = 100.0 * count as f64 / total as f64;
        format!(
            "<tr><td>{label}</td><td class=\"load\">{count}</td><td class=\"load\">{share:.0} %</td>\
             <td class=\"track\"><div class=\"bar\"><i{class} style=\"width:{share:.2}%\"></i></div></td></tr>\n"
        )
    };
    format!(
        "<h2>Choices</h2>\n<table class=\"choices\">\n{}</table>",
        counts.iter().map(row).collect::<String>()
    )
}
