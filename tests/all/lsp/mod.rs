//! The language server.

mod completion;
mod diagnostics;
mod editing;
mod navigation;
mod neovim;
mod protocol;
