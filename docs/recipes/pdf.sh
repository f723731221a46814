#!/bin/sh
# Gives rollscan the text of a PDF. It needs pdftotext, which is in the package poppler-utils.
#
#   rollscan search -f leaked.txt -z --pre ./pdf.sh --pre-glob '*.[pP][dD][fF]' /srv
#
# Without --pre-glob it also finds PDFs that have other names, but then runs once for every file.
# A scanned page is a picture, and has no text to find. A PDF without any text is therefore an
# error, but one in which only some pages are scans is not.
set -eu

if head -c 1024 "$1" | head -n 3 | LC_ALL=C grep -aq '%PDF-[12]\.'; then
  # Without -layout, a hyphen at the end of a line would be dropped from a token.
  text=$(pdftotext -layout -enc UTF-8 "$1" -)
  case $text in
    *[![:space:]]*) printf '%s' "$text" ;;
    *)
      echo 'the PDF has no text; if it is a scan, it needs OCR' >&2
      exit 1
      ;;
  esac
  exit
fi
exec cat
