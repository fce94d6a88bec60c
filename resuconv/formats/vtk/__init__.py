"""PVD collections of VTU files, and single VTU files. Reads only those that we wrote."""
