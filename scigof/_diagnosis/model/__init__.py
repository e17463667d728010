"""The findings of `check_model`: each is a repair of the model that explains its residuals."""
