//! Lineages retreat with the front, migrating and coalescing on the way.

use super::history::History;
use super::lineage_groups::LineageGroups;
use super::random::Random;
use super::tree::Genealogy;
use super::{Ancestry, refuges};
use crate::control::Control;
use crate::error::Result;

pub struct ExpansionAncestry<'a> {
    history: &'a History,
    groups: LineageGroups<'a>,
    islands: Vec<Vec<u32>>,
    time: f64,
}

impl<'a> ExpansionAncestry<'a> {
    pub fn new(history: &'a History) -> Self {
        Self {
            history,
            groups: LineageGroups::new(history),
            islands: vec![Vec::new(); history.origins],
            time: 0.0,
        }
    }

    fn coalesce(&mut self, tree: &mut Genealogy, random: &mut Random) {
        if let Some(deme) = self.groups.deme_of_coalescence(random) {
            let count = self.groups.lineages_in(deme).len();
            let ended = self.groups.end(deme, random.below(count));
            let kept = self.groups.lineages_in(deme)[random.below(count - 1)];
            tree.join(kept, ended, self.time);
        }
    }

    /// One Wright-Fisher generation: each lineage in turn picks a founder, which may be taken.
    /// `draw`, uniform on [0, 1), decides which lineage is the first to find it so.
    fn found(&mut self, deme: usize, mut draw: f64, tree: &mut Genealogy, random: &mut Random) {
        let same_founder = self.history.same_founder[deme];
        let mut count = self.groups.lineages_in(deme).len();
        let (mut taken, mut all_apart) = (1, 1.0);
        while taken < count {
            all_apart *= 1.0 - taken as i64 as f64 * same_founder;
            if draw < 1.0 - all_apart {
                let ended = self.groups.end(deme, taken);
                let kept = self.groups.lineages_in(deme)[random.below(taken)];
                tree.join(kept, ended, self.time);
                (count, draw, all_apart) = (count - 1, random.uniform(), 1.0);
            } else {
                taken += 1;
            }
        }
    }
}

impl Ancestry for ExpansionAncestry<'_> {
    fn trace(
        &mut self,
        tree: &mut Genealogy,
        random: &mut Random,
        control: &Control,
    ) -> Result<()> {
        let history = self.history;
        self.groups.restart();
        self.time = 0.0;
        // The next migration or coalescence comes when the rate has added up to `wait`.
        let mut wait = random.exponential();
        while self.groups.lineages > 1 {
            let moves = history.move_rate * self.groups.lineages as i64 as f64;
            let rate = (self.groups.coalescence + moves).max(f64::MIN_POSITIVE);
            let next_event = self.time + wait / rate;
            let (deme, draw) = self.groups.skip_uneventful_steps(next_event, random);
            let founded = history.foundings[deme].time;
            if founded <= next_event {
                wait = (wait - rate * (founded - self.time)).max(0.0);
                self.time = founded;
                if deme < history.origins {
                    break;
                }
                self.found(deme, draw, tree, random);
                self.groups.step_back(deme);
                continue;
            }
            control.check()?;
            (self.time, wait) = (next_event, random.exponential());
            if random.uniform() * rate < moves {
                self.groups.migrate(self.time, random);
            } else {
                self.coalesce(tree, random);
            }
        }
        self.groups.move_to_refuges(&mut self.islands);
        let migration = history.refuge_migration;
        refuges::coalesce(&mut self.islands, migration, self.time, tree, random);
        Ok(())
    }
}
