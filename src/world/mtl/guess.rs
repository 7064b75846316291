//! Where an MTL file is read as its author probably meant it, and not as it is written. Each kind is warned of once.

use std::cell::RefCell;
use std::collections::BTreeMap;

use crate::assets::mtl::Definition;
use crate::diagnostics::{Diagnostic, Report};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Guess {
    /// `Ns 0` would spread `Ks` over the whole surface.
    NoHighlight,
    /// `illum 6` or `7`, with nothing else to suggest glass.
    NotGlass,
    /// `Tr 1`, which scanners write for opaque.
    TransparencyIsOpacity,
    /// `map_d` or `map_Tr` names the colour map, which has no alpha.
    ColorMapIsNoMask,
}

impl Guess {
    /// What was assumed, and the material that would give what is written.
    fn describe(self) -> (&'static str, &'static str) {
        match self {
            Self::NoHighlight => ("an `Ns` under 1 is taken as no highlight", "Phong(specular: 1, shininess: 1)"),
            Self::NotGlass => ("nothing but `illum` suggests glass, so this is taken as opaque", "Glass()"),
            Self::TransparencyIsOpacity => ("`Tr 1` is taken as opaque, as scanners mean it", "Phong(opacity: 0)"),
            Self::ColorMapIsNoMask => (
                "`map_d` names the colour map, which has no alpha, so it is ignored",
                "Phong(opacity: Image(file: ...))",
            ),
        }
    }
}

/// The guesses made for one mesh.
#[derive(Default)]
pub struct Guesses<'a>(RefCell<BTreeMap<Guess, Vec<(&'a str, &'a Definition)>>>);

impl<'a> Guesses<'a> {
    pub fn note(&self, guess: Guess, name: &'a str, definition: &'a Definition) {
        self.0.borrow_mut().entry(guess).or_default().push((name, definition));
    }

    pub fn report(self, report: &Report) {
        for (guess, materials) in self.0.into_inner() {
            let (name, definition) = materials[0];
            let (assumption, literal) = guess.describe();
            let others = match materials.len() - 1 {
                0 => String::new(),
                count => format!(", here and in {count} more of the mesh's materials"),
            };
            let help = format!("to choose otherwise, give the `Mesh` this: `materials: {{{name:?}: {literal}}}`");
            report.add(Diagnostic::warning(format!("{assumption}{others}")).at(&definition.span).with_help(help));
        }
    }
}
