"""Runs in shards: stored in a folder, resumable, larger than memory, and spread over a cluster."""
