"""Each analysis is declared once, as a dataclass of parameters with a `run` method, in a module of `catalogue`.

Its command, its form, its stored record and its report section all derive from that declaration.
"""
