//! Transcripts: a run's solver sessions as one SMT-LIB script, with everything else in comments.

mod format;
mod record;
mod replay;
mod resend;

pub(super) use record::Recorder;
pub(super) use replay::Replay;
pub(crate) use resend::resend;
