def decode(file, encoding):
    return file.data.decode(encoding or "utf-8-sig"), []
