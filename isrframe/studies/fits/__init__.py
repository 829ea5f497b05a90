"""Studies that rest on a fit: several channels together, the significance of a component, and a limit."""
