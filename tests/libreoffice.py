"""Opens CSV files in LibreOffice Calc, and tells what it made of each cell."""

import shutil
import subprocess

import openpyxl
import pytest

needed = pytest.mark.skipif(not shutil.which("soffice"), reason="needs Debian's libreoffice-calc")

# Both are UTF-8 in American English. The second splits at tabs and semicolons too, and converts all that it can.
PLAIN, EAGER = "44,34,76,1,,1033,false,false", "44/9/59,34,76,1,,1033,false,true"
TEXTS = ["007", "12E3", "1-2", "1/2", "12345678901234567890", "5135550100", "(513)", "1.50", "10:30", "MAR1", "TRUE"]


def opened(folder, files, options):
    """For each file, its rows by heading. Fails if a cell became a formula."""
    paths = [folder / f"{number}.csv" for number in range(len(files))]
    for path, content in zip(paths, files, strict=True):
        path.write_bytes(content)
    command = ["soffice", f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
    command += [f"--infilter=CSV:{options}", "--convert-to", "xlsx", "--outdir", folder, *paths]
    subprocess.run(command, check=True, capture_output=True)
    tables = []
    for path in paths:
        sheet = openpyxl.load_workbook(path.with_suffix(".xlsx")).active
        assert not [cell.value for row in sheet.rows for cell in row if cell.data_type == "f"]
        headings, *rows = sheet.values
        tables.append([dict(zip(headings, row, strict=True)) for row in rows])
    return tables
