//! The values of RON's numbers, strings and characters, in all their spellings.

use ron::Value;

use super::node::NodeKind;

/// What the literal `token` means in a scene. `None` for what a scene has no use for, such as a range.
pub fn read(token: &str) -> Option<NodeKind> {
    // `ron` is slower, so it is kept for spellings such as `0xff`, `1_000`, `0.5f32` and escapes.
    if let Ok(number) = token.parse() {
        return Some(NodeKind::Number(number));
    }
    let plain_text = token.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    if let Some(text) = plain_text.filter(|text| !text.contains('\\')) {
        return Some(NodeKind::Text(text.to_owned()));
    }
    match ron::from_str(token).ok()? {
        // An integer has no -0, but the same digits without their underscores would.
        Value::Number(number) if token.starts_with('-') => Some(NodeKind::Number(number.into_f64().copysign(-1.0))),
        Value::Number(number) => Some(NodeKind::Number(number.into_f64())),
        Value::String(text) => Some(NodeKind::Text(text)),
        Value::Char(letter) => Some(NodeKind::Text(letter.into())),
        Value::Bytes(bytes) => String::from_utf8(bytes).ok().map(NodeKind::Text),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use fastrand::Rng;

    use super::*;
    use crate::description::parse;
    use crate::diagnostics::Source;

    /// Pieces that, strung together at random, make valid and invalid literals of every kind.
    const NUMBER_PIECES: &str = "- + 0 1 7 25 . _ e E e- 0x 0b 0o f A f32 f64 u8 i16 u64 i128 inf NaN b'a'";
    const TEXT_PIECES: [&str; 22] = [
        "a",
        "é",
        " ",
        "\n",
        "\"",
        "'",
        "#",
        ")",
        "]",
        ",",
        "//",
        "/*",
        r"\\",
        r"\n",
        r"\t",
        r"\0",
        r"\'",
        "\\\"",
        r"\x41",
        r"\xc3\xa9",
        r"\u{1F600}",
        "\\\n  ",
    ];
    const QUOTES: [[&str; 2]; 6] =
        [["\"", "\""], ["r\"", "\""], ["r##\"", "\"##"], ["b\"", "\""], ["br#\"", "\"#"], ["'", "'"]];

    fn random_literal(rng: &mut Rng) -> String {
        let numeric: Vec<&str> = NUMBER_PIECES.split(' ').collect();
        let (pieces, [opener, closer]) =
            if rng.bool() { (&numeric[..], ["", ""]) } else { (&TEXT_PIECES[..], QUOTES[rng.usize(..QUOTES.len())]) };
        let mut literal = opener.to_owned();
        for _ in 0..rng.usize(1..6) {
            literal += pieces[rng.usize(..pieces.len())];
        }
        literal + closer
    }

    #[test]
    fn literals_read_as_the_ron_crate_reads_them() {
        let mut rng = Rng::with_seed(1);
        let [mut numbers, mut texts] = [0; 2];
        for _ in 0..30_000 {
            let list = format!("[{} ,\n]", random_literal(&mut rng));
            let source = Source::file(Path::new("list"), list.clone());
            let ours = parse(&source, &source.text);
            let Ok(theirs) = ron::from_str::<Vec<Value>>(&list) else {
                assert!(ours.is_err(), "{list}");
                continue;
            };
            let item = || ours.as_ref().unwrap_or_else(|error| panic!("{error}")).items()[0].clone();
            let text = match &theirs[..] {
                [Value::Number(number)] => {
                    let [found, expected] = [item().as_number().unwrap(), number.into_f64()];
                    assert!(found == expected || (found.is_nan() && expected.is_nan()), "{list}");
                    numbers += 1;
                    continue;
                }
                [Value::String(text)] => text.clone(),
                [Value::Char(letter)] => letter.to_string(),
                [Value::Bytes(bytes)] => String::from_utf8(bytes.clone()).unwrap(),
                _ => continue,
            };
            assert!(matches!(item().kind, NodeKind::Text(found) if found == text), "{list}");
            texts += 1;
        }
        assert!(numbers > 500 && texts > 5000, "{numbers} numbers and {texts} texts");
    }
}
