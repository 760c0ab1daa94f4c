"""Files that describe a craft. What one holds is read, refused by name, or named in a warning.

DAE, GLB and URDF are read here, since the libraries for them pass over what they do not know.
"""
