"""The readers and the writers as the registry knows them: the built-in ones, and the use of those of plugins."""
