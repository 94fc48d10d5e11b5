"""How a page looks as it stands: its passages, their measures, and the network that rates them."""
