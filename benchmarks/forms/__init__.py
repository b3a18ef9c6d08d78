"""Kinds of rival and of values that neither arena has, for `other_forms.py`."""
