"""The methods that turn counts into people, and the parts that they share.

Each name in `model.terms.MethodName` has a module of that name here, with a `DEFINITION`.
"""
