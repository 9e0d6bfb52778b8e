//! Records a gene tree as the branches on which a reported SNP could lie.

use super::Sampling;

/// The gene copies below a branch are `copies` links of [`Tree::next`], starting from `first`.
#[derive(Clone, Copy)]
pub struct Branch {
    pub length: f32,
    pub first: u32,
    pub copies: u32,
    pub panel_copies: u32,
}

#[derive(Clone, Default)]
pub struct Tree {
    pub branches: Vec<Branch>,
    pub next: Vec<u32>,
}

/// A lineage is known by the first gene copy that descends from it.
#[derive(Clone, Copy)]
struct Lineage {
    since: f64,
    last: u32,
    copies: u32,
    panel_copies: u32,
    /// The one deme that holds all its descendants, if that bars its mutations from the output.
    private_to: Option<u32>,
}

/// A tree in the making.
pub struct Genealogy {
    tips: Vec<Lineage>,
    lineages: Vec<Lineage>,
    branches: Vec<Branch>,
    next: Vec<u32>,
}

impl Genealogy {
    pub fn new(sampling: &Sampling) -> Self {
        let tip = |copy: usize| {
            let (x, y) = sampling.diploids[copy / 2];
            Lineage {
                since: 0.0,
                last: copy as u32,
                copies: 1,
                panel_copies: sampling.panel[copy / 2].into(),
                private_to: sampling.shared.then_some((y << 16 | x) as u32),
            }
        };
        let tips: Vec<Lineage> = (0..2 * sampling.diploids.len()).map(tip).collect();
        Self {
            lineages: tips.clone(),
            branches: Vec::new(),
            next: vec![0; tips.len()],
            tips,
        }
    }

    pub fn restart(&mut self) {
        self.lineages.copy_from_slice(&self.tips);
        self.branches.clear();
    }

    /// Joins two lineages at `time`. Their ancestor goes on under the name `kept`.
    #[inline(always)]
    pub fn join(&mut self, kept: u32, ended: u32, time: f64) {
        let (a, b) = (self.lineages[kept as usize], self.lineages[ended as usize]);
        for (first, lineage) in [(kept, a), (ended, b)] {
            if lineage.private_to.is_none() {
                self.branches.push(Branch {
                    length: (time - lineage.since) as f32,
                    first,
                    copies: lineage.copies,
                    panel_copies: lineage.panel_copies,
                });
            }
        }
        self.next[a.last as usize] = ended;
        self.lineages[kept as usize] = Lineage {
            since: time,
            last: b.last,
            copies: a.copies + b.copies,
            panel_copies: a.panel_copies + b.panel_copies,
            private_to: a.private_to.filter(|_| a.private_to == b.private_to),
        };
    }

    pub fn finish(&self) -> Tree {
        Tree {
            branches: self.branches.clone(),
            next: self.next.clone(),
        }
    }
}
