//! What the URI of a glTF buffer or image stands for. Nothing is ever fetched from a network.

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use percent_encoding::percent_decode_str;

/// Exporters differ on padding.
const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

#[derive(Debug, PartialEq)]
pub enum UriTarget<'a> {
    Data(Vec<u8>),
    /// Still percent-encoded, which looking for a file undoes where it must.
    File(&'a str),
}

/// Why a URI is not followed.
#[derive(Debug, PartialEq)]
pub struct UriProblem {
    /// It follows the name of the item that has the URI.
    pub text: String,
    pub help: &'static str,
}

pub fn resolve(uri: &str) -> Result<UriTarget<'_>, UriProblem> {
    let is_scheme = |text: &str| {
        // One letter is a Windows drive.
        text.len() > 1 && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte))
    };
    let path = match uri.split_once(':').filter(|(scheme, _)| is_scheme(scheme)) {
        Some((scheme, rest)) if scheme.eq_ignore_ascii_case("data") => return decode_data(rest).map(UriTarget::Data),
        Some((scheme, rest)) if scheme.eq_ignore_ascii_case("file") && rest.starts_with("///") => Some(&rest[2..]),
        Some(_) => None,
        None => Some(uri),
    };
    // Two slashes start the name of a host, which Windows would connect to.
    let names_a_host = |path: &&str| percent_decode_str(path).take(2).filter(|byte| b"/\\".contains(byte)).count() == 2;
    path.filter(|path| !names_a_host(path)).map(UriTarget::File).ok_or_else(|| UriProblem {
        text: format!("is at `{uri}`, and only files on disk are read"),
        help: "download it, and give its path from the model's folder as the `uri`; or export a .glb",
    })
}

/// `text` is what follows `data:` (RFC 2397).
fn decode_data(text: &str) -> Result<Vec<u8>, UriProblem> {
    let decoded = text.split_once(',').and_then(|(media_type, data)| {
        let data: std::borrow::Cow<[u8]> = percent_decode_str(data).into();
        if media_type.ends_with(";base64") { BASE64.decode(data).ok() } else { Some(data.into_owned()) }
    });
    decoded.ok_or_else(|| UriProblem {
        text: "has a `data:` URI that cannot be decoded".to_owned(),
        help: "export the file again",
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_data_and_local_paths_are_followed() {
        for local in ["a b.bin", "a%20b.bin", "../x/a.bin", "/x/a.bin", "C:\\x\\a.bin", "x/12:30.bin"] {
            assert_eq!(resolve(local), Ok(UriTarget::File(local)));
        }
        assert_eq!(resolve("file:///x/a.bin"), Ok(UriTarget::File("/x/a.bin")));
        for data in ["data:;base64,YWI=", "DATA:application/gltf-buffer;base64,YWI", "data:,a%62"] {
            assert_eq!(resolve(data), Ok(UriTarget::Data(b"ab".to_vec())));
        }
        for remote in
            ["http://h/a", "HTTPS://h/a", "ftp:a", "//h/a", "\\\\h\\a", "%2f%5Ch/a", "file://h/a", "file:////h/a"]
        {
            assert!(resolve(remote).is_err_and(|problem| problem.text.contains("only files on disk")), "{remote}");
        }
    }
}
