"""The last few minutes, and each hour's peaks: windows that are shorter than an hour."""
