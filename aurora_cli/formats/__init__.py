"""Readers and writers of audio, text and other toolkits' files."""
