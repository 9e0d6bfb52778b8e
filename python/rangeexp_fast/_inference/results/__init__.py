"""What `detect` and `origin` return, and their files. They only read a finding."""
