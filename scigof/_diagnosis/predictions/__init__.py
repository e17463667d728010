"""The findings of `check_predictions`, chosen as those of a model are."""
