/// The choice that `wrong` is most likely a slip for.
pub fn closest<'a>(wrong: &str, choices: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let simple = |name: &str| name.chars().take(100).collect::<String>().to_lowercase().replace(['_', '-', ' '], "");
    let wrong = simple(wrong);
    let distance = |choice: &str| {
        let choice = simple(choice);
        let edits = strsim::osa_distance(&wrong, &choice);
        let part = wrong.len().min(choice.len()) >= 3 && (choice.starts_with(&wrong) || wrong.starts_with(&choice));
        (part || edits <= wrong.len().max(choice.len()) / 3).then_some(edits)
    };
    choices.into_iter().filter_map(|choice| Some((distance(choice)?, choice))).min().map(|(_, choice)| choice)
}

/// Help for a name that is none of `choices`: the nearest, or else the list.
pub fn did_you_mean(wrong: &str, choices: &[&str]) -> String {
    const LISTED: usize = 24;
    if let Some(choice) = closest(wrong, choices.iter().copied()) {
        return format!("did you mean `{choice}`?");
    }
    if choices.is_empty() {
        return "there are none to choose from here, so remove it".to_owned();
    }
    let listed: Vec<String> = choices.iter().take(LISTED).map(|choice| format!("`{choice}`")).collect();
    format!("the choices are {}{}", listed.join(", "), if choices.len() > LISTED { " and more" } else { "" })
}
