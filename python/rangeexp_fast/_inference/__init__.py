"""From a scan to a finding: a study, the evidence and the fits, and what may be said of them."""
