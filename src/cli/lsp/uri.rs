//! Converts between paths and the `file:` URIs by which an editor names them.

use std::path::{Path, PathBuf};

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// A document with another scheme, such as one that has never been saved, counts as a file in the current folder.
pub fn to_path(uri: &Uri) -> PathBuf {
    let Some(rest) = uri.0.strip_prefix("file:") else {
        return std::env::current_dir().unwrap_or_default().join(uri.0.replace(['/', '\\', ':'], "-"));
    };
    let local = rest.strip_prefix("//localhost").or(rest.strip_prefix("//")).filter(|path| path.starts_with('/'));
    from_bytes(percent_decode_str(local.unwrap_or(rest)).collect())
}

#[cfg(unix)]
fn from_bytes(bytes: Vec<u8>) -> PathBuf {
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into()
}

/// `/C:/a` is the path `C:/a`, and `//host/a` is on a network share.
#[cfg(not(unix))]
fn from_bytes(bytes: Vec<u8>) -> PathBuf {
    let path = String::from_utf8_lossy(&bytes);
    path.strip_prefix('/').filter(|rest| !rest.starts_with('/')).unwrap_or(&path).into()
}

/// `path` is absolute.
pub fn from_path(path: &Path) -> Uri {
    let mut bytes = path.as_os_str().as_encoded_bytes().to_vec();
    if cfg!(windows) {
        let plain = bytes.strip_prefix(br"\\?\").unwrap_or(&bytes);
        bytes = b"/".iter().chain(plain).map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect();
    }
    Uri(format!("file://{}", percent_encode(&bytes, ESCAPED)))
}
