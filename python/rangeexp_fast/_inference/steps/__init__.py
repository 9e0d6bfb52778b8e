"""The functions `detect` and `origin`, and the options that earlier runs of the steps saved."""
