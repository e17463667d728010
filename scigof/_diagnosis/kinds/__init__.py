"""One file for each kind of departure: its repairs, its measure, its remedies and its words."""
