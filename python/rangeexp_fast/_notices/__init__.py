"""Every warning: its code, its severity and its wording.

``notice.py`` has the type. The other modules are the parts of one table of wording, by subject.
"""
