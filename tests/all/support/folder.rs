//! A temporary folder, in which a test writes inputs and runs the command.

use std::path::PathBuf;
use std::process::Command;

use raytrace::Scene;

use super::process::{Finished, PROGRAM, finish};

/// A folder that lasts for one test.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
        self
    }

    /// Writes a file and renames it into place, as editors save. A watcher never sees it half written.
    pub fn write_by_rename(&self, name: &str, contents: impl AsRef<[u8]>) {
        let temporary = format!("{name}.saving");
        self.write(&temporary, contents);
        std::fs::rename(self.path(&temporary), self.path(name)).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// Hidden files and folders count too.
    pub fn file_count(&self) -> usize {
        self.0.path().read_dir().unwrap().count()
    }

    /// Saves a scene with these fields as `scene.ron`, and loads it.
    #[track_caller]
    pub fn load(&self, fields: &str) -> Scene {
        self.write("scene.ron", format!("Scene({fields})"));
        Scene::load(self.path("scene.ron")).unwrap()
    }

    /// The program, in this folder, with `line` split at spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.current_dir(&self.0).args(line.split_whitespace());
        command
    }

    pub fn run(&self, line: &str) -> Finished {
        finish(&mut self.command(line))
    }

    /// Runs the program, which must succeed.
    #[track_caller]
    pub fn ok(&self, line: &str) -> Finished {
        self.run(line).is(0, &[])
    }
}
