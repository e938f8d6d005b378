//! The manual says what the command does: its listings are run, and its links lead somewhere.

use std::path::{Path, PathBuf};

use crate::{Desk, Ran, words};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

pub fn with_examples() -> Desk {
    let desk = Desk::new();
    for entry in root().join("examples").read_dir().unwrap().map(Result::unwrap) {
        desk.write(
            &format!("examples/{}", entry.file_name().display()),
            std::fs::read(entry.path()).unwrap(),
        );
    }
    desk
}

#[test]
fn each_listing_shows_lines_that_its_command_prints() {
    for (page, count) in [("README.md", 1), ("docs/examples.md", 11), ("docs/answers.md", 5)] {
        let (desk, text) =
            (with_examples(), std::fs::read_to_string(root().join(page)).unwrap().replace("\\\n", ""));
        let blocks = text.split("```console\n").skip(1).map(|block| block.split_once("```").unwrap().0);
        let listings = Vec::from_iter(blocks.flat_map(|block| block.split("$ lagsur ").skip(1)));
        assert_eq!(listings.len(), count, "{page}");
        for (command, shown) in listings.iter().map(|listing| listing.split_once('\n').unwrap()) {
            let ran = Ran::of(desk.command("--threads 1").args(words(command, '\'')).spawn().unwrap());
            let mut printed = ran.out.lines().chain(ran.err.lines());
            assert!(shown.lines().all(|line| printed.any(|own| own == line)), "{command}: {ran:#?}");
            assert!(
                shown.starts_with("error")
                    || (ran.code != 1 && ran.code != 2 && !ran.err.contains("warning")),
                "{ran:#?}"
            );
        }
    }
}

#[test]
fn each_link_leads_to_a_file_and_a_heading() {
    let anchor = |heading: &str| {
        heading
            .trim()
            .to_lowercase()
            .replace(' ', "-")
            .replace(|own: char| !own.is_alphanumeric() && own != '-', "")
    };
    let docs = root().join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    for page in
        docs.filter(|path| path.extension().is_some_and(|own| own == "md")).chain([root().join("README.md")])
    {
        let text = std::fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let text = std::fs::read_to_string(&target).unwrap_or_default();
            let mut headings =
                text.lines().filter_map(|line| Some(line.strip_prefix('#')?.trim_start_matches('#')));
            assert!(
                target.exists() && (wanted.is_empty() || headings.any(|own| anchor(own) == wanted)),
                "{page:?}: {link}"
            );
        }
    }
}
