//! The MTL keywords that are understood, in lower case.

/// Statements that take numbers. Each row lists the spellings of one keyword, with the canonical spelling first.
const VALUES: &[&[&str]] = &[
    &["ka"],
    &["kd"],
    &["ks"],
    &["ke"],
    &["tf", "kt"],
    &["ns"],
    &["ni"],
    &["d"],
    &["tr"],
    &["illum"],
    &["pr"],
    &["pm"],
];

/// Statements that take a texture, in rows like those of `VALUES`.
const MAPS: &[&[&str]] = &[
    &["map_ka"],
    &["map_kd"],
    &["map_ks"],
    &["map_ke"],
    &["map_tf", "map_kt"],
    &["map_ns"],
    &["map_d", "map_opacity"],
    &["map_tr"],
    &["map_pr"],
    &["map_pm"],
    &["bump", "map_bump"],
    &["norm", "map_norm", "map_normal", "map_kn"],
    &["disp", "map_disp"],
];

/// Keywords shorter than this are one edit away from too many others for a typo to be recognised.
const MIN_CORRECTED_LENGTH: usize = 5;

/// The canonical spelling of `keyword`, if it takes numbers.
pub fn value_key(keyword: &str) -> Option<&'static str> {
    canonical(VALUES, keyword)
}

/// The canonical spelling of `keyword`, if it takes a texture.
pub fn map_key(keyword: &str) -> Option<&'static str> {
    canonical(MAPS, keyword)
}

fn canonical(table: &[&[&'static str]], keyword: &str) -> Option<&'static str> {
    table.iter().find(|spellings| spellings.contains(&keyword)).map(|spellings| spellings[0])
}

/// The keyword that `unknown` is a typo for. It is cautious, because exporters add keywords of their own.
pub fn correct_typo(unknown: &str) -> Option<&'static str> {
    // Clearcoat roughness is a real statement, one letter away from `map_pr`. A mark in front comments a line out.
    if unknown == "map_pcr" || !unknown.starts_with(char::is_alphanumeric) {
        return None;
    }
    let mut keywords = MAPS.iter().copied().flatten().copied().chain(["newmtl", "illum"]);
    keywords.find(|keyword| is_typo(unknown, keyword))
}

/// Whether one letter is added or dropped, or two are swapped.
///
/// A replaced letter counts only in `newmtl`, since other keywords differ so on purpose, as `map_Ps` and `map_Ks` do.
fn is_typo(unknown: &str, keyword: &str) -> bool {
    if keyword.len() < MIN_CORRECTED_LENGTH || strsim::damerau_levenshtein(unknown, keyword) != 1 {
        return false;
    }
    // A swap keeps the sum of the bytes, and a replacement changes it.
    let byte_sum = |word: &str| word.bytes().map(u32::from).sum::<u32>();
    let is_replacement = keyword.len() == unknown.len() && byte_sum(keyword) != byte_sum(unknown);
    !is_replacement || keyword == "newmtl"
}
