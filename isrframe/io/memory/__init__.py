"""Tables that another library holds in memory."""
