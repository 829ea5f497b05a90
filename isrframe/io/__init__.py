"""Files in and out. Each reader and writer imports its library only when it is used."""
