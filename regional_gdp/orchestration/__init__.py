"""Dagster's view of a project: its assets, partitions, jobs and sensors.

Nothing is computed here that the command line does not compute, and no result passes through
Dagster: the assets share the project's store, and Dagster keeps only the record of what ran.

That record is of each vintage's release. Any other build, such as a trial of another method or a
correction to what is signed, is recorded under ``other_builds`` alone.
"""
