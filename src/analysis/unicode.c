/*
 * unicode.c
 *		Unicode's character properties, word breaks and normal forms, from ICU.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"

#include "analysis/unicode.h"

#ifdef INV_WITH_ICU

#include <unicode/ubrk.h>
#include <unicode/uchar.h>
#include <unicode/unorm2.h>
#include <unicode/uscript.h>
#include <unicode/ustring.h>
#include <unicode/utext.h>

/*
 * The pictographs below this are signs such as the one for copyright, and are read as punctuation.
 */
#define FIRST_EMOJI 0x2300

void
inv_unicode_require(void)
{
	if (GetDatabaseEncoding() != PG_UTF8)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("inverted_unicode does not support the encoding \"%s\"",
							   GetDatabaseEncodingName()),
						errhint("Use a database in UTF8, or one of the server's own text search "
								"configurations.")));
}

static void
check_status(UErrorCode status)
{
	if (U_FAILURE(status))
		ereport(ERROR, (errcode(ERRCODE_EXTERNAL_ROUTINE_EXCEPTION),
						errmsg("ICU could not analyze the text: %s", u_errorName(status))));
}

static bool
is_cjk(UChar32 c)
{
	UErrorCode status = U_ZERO_ERROR;
	UScriptCode script = uscript_getScript(c, &status);

	return script == USCRIPT_HAN || script == USCRIPT_HIRAGANA || script == USCRIPT_HANGUL ||
		   script == USCRIPT_BOPOMOFO || u_hasBinaryProperty(c, UCHAR_IDEOGRAPHIC);
}

static InvCharClass
classify(UChar32 c)
{
	int word_break = u_getIntPropertyValue(c, UCHAR_WORD_BREAK);
	int jamo = u_getIntPropertyValue(c, UCHAR_HANGUL_SYLLABLE_TYPE);

	if (word_break == U_WB_EXTEND || word_break == U_WB_FORMAT || word_break == U_WB_ZWJ ||
		jamo == U_HST_VOWEL_JAMO || jamo == U_HST_TRAILING_JAMO)
		return INV_CHAR_MARK;
	if (word_break == U_WB_REGIONAL_INDICATOR ||
		(c >= FIRST_EMOJI && u_hasBinaryProperty(c, UCHAR_EXTENDED_PICTOGRAPHIC)))
		return INV_CHAR_EMOJI;
	if (u_isdigit(c) || u_charType(c) == U_OTHER_NUMBER)
		return INV_CHAR_DIGIT;
	if (!u_hasBinaryProperty(c, UCHAR_ALPHABETIC))
		return u_hasBinaryProperty(c, UCHAR_HYPHEN) && u_hasBinaryProperty(c, UCHAR_DASH)
				   ? INV_CHAR_HYPHEN
				   : INV_CHAR_OTHER;
	if (word_break == U_WB_KATAKANA || is_cjk(c))
		return INV_CHAR_CJK;
	if (u_getIntPropertyValue(c, UCHAR_LINE_BREAK) == U_LB_COMPLEX_CONTEXT)
		return INV_CHAR_UNSPACED;
	return INV_CHAR_LETTER;
}

InvCharClass
inv_unicode_class(uint32 code_point)
{
	/* The classes of the basic plane plus one, as far as they have been asked for. */
	static uint8 known[0x10000];

	if (code_point >= lengthof(known))
		return classify((UChar32) code_point);
	if (known[code_point] == 0)
		known[code_point] = classify((UChar32) code_point) + 1;
	return known[code_point] - 1;
}

int *
inv_unicode_breaks(InvBreakKind kind, InvTerm text)
{
	/* Opening an iterator is slow, so the session keeps one of each kind. */
	static UBreakIterator *iterators[2];

	int *ends = palloc_extended(text.length * sizeof(int), MCXT_ALLOC_HUGE);
	UErrorCode status = U_ZERO_ERROR;
	UText source = UTEXT_INITIALIZER;
	int count = 0;

	if (iterators[kind] == NULL)
		iterators[kind] =
			ubrk_open(kind == INV_BREAK_WORD ? UBRK_WORD : UBRK_CHARACTER, "", NULL, 0, &status);
	check_status(status);
	utext_openUTF8(&source, text.data, text.length, &status);
	ubrk_setUText(iterators[kind], &source, &status);
	while (U_SUCCESS(status) && (count == 0 || ends[count - 1] < text.length))
	{
		int end = ubrk_next(iterators[kind]);

		ends[count++] = end == UBRK_DONE ? text.length : end;
	}
	utext_close(&source);
	check_status(status);
	return ends;
}

static UChar *
normalize(const UChar *source, int *length)
{
	UErrorCode status = U_ZERO_ERROR;
	const UNormalizer2 *nfkc = unorm2_getNFKCInstance(&status);

	check_status(status);
	for (int capacity = *length + 1;;)
	{
		UChar *result = palloc(capacity * sizeof(UChar));
		int needed = unorm2_normalize(nfkc, source, *length, result, capacity, &status);

		if (status != U_BUFFER_OVERFLOW_ERROR)
		{
			check_status(status);
			*length = needed;
			return result;
		}
		pfree(result);
		capacity = needed + 1;
		status = U_ZERO_ERROR;
	}
}

/* The full case folding would change the length of words, and so what stemmers make of them. */
static UChar32
fold_char(UChar32 c)
{
	if (u_isdigit(c))
		return '0' + u_charDigitValue(c);
	if (inv_unicode_class(c) == INV_CHAR_HYPHEN)
		return '-';
	return u_foldCase(u_tolower(c), U_FOLD_CASE_DEFAULT);
}

InvTerm
inv_unicode_fold(InvTerm text)
{
	UChar *visible = palloc((text.length + 1) * sizeof(UChar));
	UChar *normal;
	char *folded;
	int length = 0;
	int size = 0;
	UChar32 c;

	for (int at = 0; at < text.length;)
	{
		U8_NEXT(text.data, at, text.length, c);
		if (c >= 0 && !u_hasBinaryProperty(c, UCHAR_DEFAULT_IGNORABLE_CODE_POINT) &&
			!u_hasBinaryProperty(c, UCHAR_EMOJI_MODIFIER))
			U16_APPEND_UNSAFE(visible, length, c);
	}
	normal = normalize(visible, &length);
	folded = palloc((Size) length * U8_MAX_LENGTH + 1);
	for (int at = 0; at < length;)
	{
		U16_NEXT_UNSAFE(normal, at, c);
		c = fold_char(c);
		U8_APPEND_UNSAFE(folded, size, c);
	}
	folded[size] = '\0';
	pfree(visible);
	pfree(normal);
	return (InvTerm){folded, size};
}

#else

void
inv_unicode_require(void)
{
	ereport(ERROR,
			(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			 errmsg("ICU is not supported in this build of the extension inverted"),
			 errdetail("The parser inverted_unicode and its configurations need ICU."),
			 errhint("Build the extension for a server that has ICU, with ICU's headers installed "
					 "(libicu-dev on Debian).")));
}

InvCharClass
inv_unicode_class(uint32 code_point)
{
	inv_unicode_require();
	pg_unreachable();
}

int *
inv_unicode_breaks(InvBreakKind kind, InvTerm text)
{
	inv_unicode_require();
	pg_unreachable();
}

InvTerm
inv_unicode_fold(InvTerm text)
{
	inv_unicode_require();
	pg_unreachable();
}

#endif
