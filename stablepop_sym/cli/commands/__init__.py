"""One module for each command, with a function of the same name. The library is imported inside it."""
