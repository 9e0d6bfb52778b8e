//! Where the lineages are during an expansion.
//!
//! The lineages of a deme form a group that steps back to the parent deme as one. Only occupied
//! demes are visited, so a tree costs the length of its paths and not the area of the grid.

use super::history::{CERTAIN, History};
use super::random::Random;

/// No group: for an empty deme, or a lineage that has ended.
const NONE: u16 = u16::MAX;

#[derive(Clone, Default)]
struct Group {
    lineages: Vec<u32>,
    /// The rate of coalescence within the group.
    rate: f64,
}

/// What a step back needs to know of a group.
#[derive(Clone, Copy, Default)]
struct GroupHead {
    deme: u32,
    pairs: u32,
}

pub struct LineageGroups<'a> {
    history: &'a History,
    groups: Vec<Group>,
    heads: Vec<GroupHead>,
    unused: Vec<u16>,
    group_of_lineage: Vec<u16>,
    group_in_deme: Vec<u16>,
    /// A bit for each deme with a group. None is set in a word after `last_word`.
    occupied: Vec<u64>,
    last_word: usize,
    pub lineages: usize,
    /// The rate of coalescence within all groups.
    pub coalescence: f64,
}

impl<'a> LineageGroups<'a> {
    pub fn new(history: &'a History) -> Self {
        let (copies, demes) = (history.samples.len(), history.foundings.len());
        Self {
            history,
            groups: vec![Group::default(); copies],
            heads: vec![GroupHead::default(); copies],
            unused: Vec::new(),
            group_of_lineage: vec![NONE; copies],
            group_in_deme: vec![NONE; demes],
            occupied: vec![0; demes.div_ceil(64)],
            last_word: 0,
            lineages: 0,
            coalescence: 0.0,
        }
    }

    /// Puts the samples on the grid, which must be empty.
    pub fn restart(&mut self) {
        let samples = &self.history.samples;
        (self.lineages, self.coalescence) = (samples.len(), 0.0);
        self.unused.clear();
        self.unused.extend((0..samples.len() as u16).rev());
        for (lineage, &deme) in samples.iter().enumerate() {
            self.place(lineage as u32, deme as usize);
        }
    }

    /// Empties the grid into one island for each origin.
    pub fn move_to_refuges(&mut self, islands: &mut [Vec<u32>]) {
        islands.iter_mut().for_each(Vec::clear);
        for index in 0..self.groups.len() {
            let group = &mut self.groups[index];
            group.rate = 0.0;
            if !group.lineages.is_empty() {
                let deme = self.heads[index].deme as usize;
                // Only the last lineage of a finished tree can be outside the origins.
                islands[deme.min(islands.len() - 1)].append(&mut group.lineages);
                self.vacate(deme);
            }
        }
    }

    /// Steps groups back, latest deme first, for as long as that changes no rate.
    ///
    /// Returns the first deme whose step may do more, or comes after `until`, and the uniform
    /// draw that decides its founder event.
    #[inline(never)]
    pub fn skip_uneventful_steps(&mut self, until: f64, stream: &mut Random) -> (usize, f64) {
        let foundings = &self.history.foundings[..];
        let (heads, occupied) = (&mut self.heads[..], &mut self.occupied[..]);
        let group_in_deme = &mut self.group_in_deme[..foundings.len()];
        let (mut random, mut word) = (stream.clone(), self.last_word);
        // Working on a copy of the word lets the processor overlap one step with the next.
        let mut bits = occupied[word];
        loop {
            let Some(bit) = bits.checked_ilog2() else {
                occupied[word] = 0;
                word -= 1;
                bits = occupied[word];
                continue;
            };
            let deme = word * 64 + bit as usize;
            let (founding, index) = (foundings[deme], group_in_deme[deme]);
            let (head, parent) = (&mut heads[usize::from(index)], founding.parent as usize);
            let draw = random.bits();
            let change_chance = u64::from(head.pairs) * u64::from(founding.change_chance);
            // An origin stops the loop by finding itself in its parent deme.
            if founding.time > until
                || group_in_deme[parent] != NONE
                || draw >> (64 - CERTAIN.ilog2()) < change_chance
            {
                (occupied[word], self.last_word, *stream) = (bits, word, random);
                return (deme, Random::fraction(draw));
            }
            (group_in_deme[deme], group_in_deme[parent]) = (NONE, index);
            head.deme = founding.parent;
            bits ^= 1 << bit;
            if parent / 64 == word {
                bits |= 1 << (parent % 64);
            } else {
                occupied[parent / 64] |= 1 << (parent % 64);
            }
        }
    }

    /// Moves the group of `deme` to the parent deme, where it joins any other.
    #[inline]
    pub fn step_back(&mut self, deme: usize) {
        let parent = self.history.foundings[deme].parent as usize;
        let (mut large, mut small) = (self.group_in_deme[deme], self.group_in_deme[parent]);
        self.vacate(deme);
        if small != NONE {
            let size = |index: u16| self.groups[usize::from(index)].lineages.len();
            (large, small) = std::hint::select_unpredictable(
                size(large) < size(small),
                (small, large),
                (large, small),
            );
            while let Some(lineage) = self.groups[usize::from(small)].lineages.pop() {
                self.group_of_lineage[lineage as usize] = large;
                self.groups[usize::from(large)].lineages.push(lineage);
            }
            self.unused.push(small);
            self.update_rate(small);
        }
        self.enter(large, parent);
        self.update_rate(large);
    }

    /// Lets a random lineage try a random direction.
    #[inline]
    pub fn migrate(&mut self, time: f64, random: &mut Random) {
        let (lineage, direction, index) = loop {
            let choice = random.below(4 * self.group_of_lineage.len());
            let index = self.group_of_lineage[choice / 4];
            if index != NONE {
                break ((choice / 4) as u32, choice % 4, index);
            }
        };
        let group = &mut self.groups[usize::from(index)];
        let from = self.heads[usize::from(index)].deme as usize;
        let Some(to) = self.history.neighbour(from, direction, time) else {
            return;
        };
        let place = group.lineages.iter().position(|&other| other == lineage);
        group.lineages.swap_remove(place.expect("in its group"));
        if group.lineages.is_empty() {
            self.vacate(from);
            self.unused.push(index);
        }
        self.update_rate(index);
        self.place(lineage, to);
    }

    /// A deme in proportion to its rate of coalescence.
    pub fn deme_of_coalescence(&self, random: &mut Random) -> Option<usize> {
        let rates = self.groups.iter().map(|group| group.rate);
        Some(self.heads[random.weighted(rates, self.coalescence)?].deme as usize)
    }

    #[inline]
    pub fn lineages_in(&self, deme: usize) -> &[u32] {
        &self.groups[usize::from(self.group_in_deme[deme])].lineages
    }

    /// Ends the lineage at `place` in `deme`, which must hold another. The last takes its place.
    #[inline]
    pub fn end(&mut self, deme: usize, place: usize) -> u32 {
        let index = self.group_in_deme[deme];
        let ended = self.groups[usize::from(index)].lineages.swap_remove(place);
        self.group_of_lineage[ended as usize] = NONE;
        self.lineages -= 1;
        self.update_rate(index);
        ended
    }

    #[inline(always)]
    fn place(&mut self, lineage: u32, deme: usize) {
        if self.group_in_deme[deme] == NONE {
            let index = self.unused.pop().expect("a group for each lineage");
            self.enter(index, deme);
        }
        let index = self.group_in_deme[deme];
        self.group_of_lineage[lineage as usize] = index;
        self.groups[usize::from(index)].lineages.push(lineage);
        self.update_rate(index);
    }

    #[inline]
    fn enter(&mut self, index: u16, deme: usize) {
        self.heads[usize::from(index)].deme = deme as u32;
        self.group_in_deme[deme] = index;
        self.occupied[deme / 64] |= 1 << (deme % 64);
        self.last_word = self.last_word.max(deme / 64);
    }

    #[inline]
    fn vacate(&mut self, deme: usize) {
        self.group_in_deme[deme] = NONE;
        self.occupied[deme / 64] &= !(1 << (deme % 64));
    }

    /// Brings the rates up to date after a group has changed in size or place.
    #[inline]
    fn update_rate(&mut self, index: u16) {
        let group = &mut self.groups[usize::from(index)];
        let (head, count) = (
            &mut self.heads[usize::from(index)],
            group.lineages.len() as u32,
        );
        head.pairs = count * count.saturating_sub(1) / 2;
        let rate = f64::from(head.pairs) * self.history.coalescence[head.deme as usize];
        self.coalescence += rate - std::mem::replace(&mut group.rate, rate);
    }
}
