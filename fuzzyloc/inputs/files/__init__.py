"""From the bytes of a file, or a DataFrame, to raw tables: cells under their headers.

This is the first stage of `inputs`. It knows file formats, and gives no column a meaning. It asks
the header vocabulary only to tell a header from other text.

file_types    tells what a source holds, and hands it to one of the readers; start here
delimited     reads CSV and other delimited text
spreadsheets  reads Excel and OpenDocument workbooks
map_layers    reads GeoJSON, KML, GeoPackage and Shapefile
records       reads DataFrames, Parquet and JSON
header        finds the header row of a text file or a sheet
upload        fetches a file's bytes, and decodes them as text
size_limits   refuses an input before it can exhaust the memory
"""
