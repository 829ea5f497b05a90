"""What models of interfering resonances share: the amplitude, its equivalent forms, and starts from the data."""
