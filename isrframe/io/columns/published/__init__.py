"""From a table of Born cross sections to `BornData`."""
