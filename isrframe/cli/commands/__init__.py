"""The commands, by purpose. Each imports its own study, so that the others start no slower for it."""
