//! Tells the monitor what a run does, if it has one.

use crate::Monitor;

use super::{Run, Site};

impl<'r> Run<'r> {
    pub(super) fn monitor(&self) -> Option<&'r Monitor> {
        self.options.monitor.as_deref()
    }

    pub(super) fn note_checked(&self, site: &Site) {
        self.monitor().inspect(|monitor| monitor.reach(site));
    }
}
