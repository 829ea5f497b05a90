"""What everything uses: arrays, units, errors, notes, tables. No physics."""
