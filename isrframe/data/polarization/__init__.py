"""The vacuum polarization, which turns a dressed cross section into a bare one."""
