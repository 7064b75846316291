//! Recognises work that is already done.

use std::path::Path;

use crate::assets::{Assets, Files};
use crate::picture::Pass;
use crate::picture::part::{Job, PartReader};
use crate::render::{RenderJob, Shard};

/// What `passes` of `whole` are, in terms that hold on any machine and in any folder.
pub fn describe(whole: &RenderJob, passes: &[Pass], files: &Files, fingerprint: u128) -> Job {
    let job = whole.for_pass(passes[0]);
    // A `Job` names one pass, so the other layers of an EXR count among its values.
    let fingerprint = passes[1..].iter().fold(fingerprint, |hash, pass| Assets::key((hash, pass.name())));
    Job {
        program: env!("CARGO_PKG_VERSION").to_owned(),
        files: format!("{:032x}", Assets::key(&files.digests)),
        values: format!("{fingerprint:032x}"),
        samples: job.samples,
        parts: job.shard.count,
        region: job.region,
        area: job.area(),
        channels: job.channels(),
        display: job.display(job.passes[0]),
    }
}

pub fn is_whole_part(path: &Path, job: &Job, shard: Shard) -> bool {
    PartReader::open(path)
        .is_ok_and(|old| old.header.job == *job && old.header.number == shard.number && old.verify(|_| Ok(())).is_ok())
}
