"""Code that the product no longer calls, kept for programs that do. Each name imports from where it was.

A module holds what needs the same imports, so that a name which needed no Django still needs none.
"""
