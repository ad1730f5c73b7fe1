/*
 * typography.c
 *		The ASCII behind the quotes, spaces and dashes of pasted text.
 */
#include "postgres.h"

#include "catalog/pg_conversion.h"
#include "catalog/pg_namespace.h"
#include "utils/builtins.h"

#include "compat.h"
#include "analysis/chars.h"
#include "analysis/typography.h"

static const struct
{
	pg_wchar first;
	pg_wchar last;
	char plain;
} foldings[] = {
	{0x0085, 0x0085, ' '},	/* next line */
	{0x00A0, 0x00A0, ' '},	/* no-break space */
	{0x00AB, 0x00AB, '"'},	/* left guillemet */
	{0x00BB, 0x00BB, '"'},	/* right guillemet */
	{0x1680, 0x1680, ' '},	/* Ogham space */
	{0x2000, 0x200B, ' '},	/* spaces of given widths, down to none */
	{0x200E, 0x200F, ' '},	/* marks of direction */
	{0x2010, 0x2013, '-'},	/* hyphens, and dashes up to the en dash */
	{0x2018, 0x201B, '\''}, /* curly single quotes */
	{0x201C, 0x201F, '"'},	/* curly double quotes */
	{0x2028, 0x202F, ' '},	/* line ends, embedded directions, narrow no-break space */
	{0x205F, 0x2060, ' '},	/* mathematical space, word joiner */
	{0x2066, 0x2069, ' '},	/* isolated directions */
	{0x2212, 0x2212, '-'},	/* minus */
	{0x3000, 0x3000, ' '},	/* ideographic space */
	{0x301D, 0x301F, '"'},	/* double prime quotes */
	{0xFEFF, 0xFEFF, ' '},	/* byte-order mark */
	{0xFF02, 0xFF02, '"'},	/* full-width quote */
	{0xFF08, 0xFF08, '('},	/* full-width left parenthesis */
	{0xFF09, 0xFF09, ')'},	/* full-width right parenthesis */
	{0xFF0B, 0xFF0B, '+'},	/* full-width plus */
	{0xFF0D, 0xFF0D, '-'},	/* full-width hyphen */
};

/* The code point of a character that is not ASCII, or 0 if it has none. */
static pg_wchar
code_point(const char *text, int length)
{
	int encoding = GetDatabaseEncoding();
	unsigned char source[MAX_MULTIBYTE_CHAR_LEN + 1] = {0};
	unsigned char utf8[sizeof(source) * MAX_CONVERSION_GROWTH + 1] = {0};
	Oid conversion;

	memcpy(source, text, length);
	if (encoding == PG_UTF8)
		return utf8_to_unicode(source);
	conversion = FindDefaultConversion(PG_CATALOG_NAMESPACE, encoding, PG_UTF8);
	if (!OidIsValid(conversion) ||
		pg_do_encoding_conversion_buf(conversion, encoding, PG_UTF8, source, length, utf8,
									  sizeof(utf8), true) != length)
		return 0;
	return utf8_to_unicode(utf8);
}

int
inv_fold_char(const char *text, int length)
{
	pg_wchar c;

	if (!IS_HIGHBIT_SET(*text))
		return Max((uint8) *text, ' ');
	c = code_point(text, length);
	for (int i = 0; i < (int) lengthof(foldings) && foldings[i].first <= c; i++)
		if (c <= foldings[i].last)
			return foldings[i].plain;
	return INV_OTHER_CHAR;
}

InvTerm
inv_tidy_text(InvTerm original)
{
	StringInfoData out;
	text *composed;

	initStringInfo(&out);
	for (int at = 0, length; at < original.length; at += length)
	{
		int plain;

		length = inv_char_length(original.data + at, original.length - at);
		plain = inv_fold_char(original.data + at, length);
		if (plain == INV_OTHER_CHAR)
			appendBinaryStringInfo(&out, original.data + at, length);
		else
			appendStringInfoChar(&out, (char) plain);
	}
	if (GetDatabaseEncoding() != PG_UTF8)
		return (InvTerm){out.data, out.len};
	composed = DatumGetTextPP(DirectFunctionCall2(
		unicode_normalize_func, CStringGetTextDatum(out.data), CStringGetTextDatum("NFC")));
	return (InvTerm){VARDATA_ANY(composed), VARSIZE_ANY_EXHDR(composed)};
}
