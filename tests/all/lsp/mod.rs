//! The language server.

mod completion;
mod diagnostics;
mod navigation;
mod neovim;
mod protocol;
mod session;
