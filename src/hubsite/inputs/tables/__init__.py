"""The one table reader, for text, workbooks, Parquet, layers and frames."""
