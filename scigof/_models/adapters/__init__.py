"""All access to statsmodels: one adapter reads each kind of model into a `Regression`.

Only plain attributes are read, never cached ones, so that the user's object is left as it was.
"""
