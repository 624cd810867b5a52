"""Aidos, from Zhao, Chen, Qiu and Gao: a file for each module of the paper."""
