"""Methods that solve the linear system, with or without regularization."""
