/*
 * options.c
 *		The storage parameters of an index.
 *
 * They are applied when a query is scored and leave no trace in the pages, so ALTER INDEX takes
 * effect without a rebuild.
 */
#include "postgres.h"

#include <ctype.h>

#include "access/reloptions.h"
#include "utils/rel.h"

#include "segment/options.h"

#define DEFAULT_K1 1.2
#define DEFAULT_B 0.75
#define MAX_K1 1000.0
#define MIN_WEIGHT 0.000001
#define MAX_WEIGHT 1000000.0

typedef struct InvOptions
{
	int32 vl_len_;
	int weights_text; /* offset of the string, or 0 */
	double k1;
	double b;
	double weights[INV_NUM_LABELS];
	InvStatisticsOption statistics;
} InvOptions;

static const InvOptions defaults = {.k1 = DEFAULT_K1, .b = DEFAULT_B, .weights = {1, 1, 1, 1}};
static relopt_kind option_kind;
static relopt_enum_elt_def statistics_values[] = {
	{"table", INV_STATISTICS_TABLE}, {"partition", INV_STATISTICS_PARTITION}, {NULL}};

static const char *
skip_spaces(const char *text)
{
	while (isspace((unsigned char) *text))
		text++;
	return text;
}

/* Takes '1, 1, 2, 4', and also the array '{1, 1, 2, 4}' that ts_rank takes. */
static bool
parse_weights(const char *text, double weights[INV_NUM_LABELS])
{
	bool braces;
	double sum = 0;

	text = skip_spaces(text);
	braces = *text == '{';
	text += braces;
	for (int i = 0; i < INV_NUM_LABELS; i++)
	{
		char *end;

		if (i > 0 && *text++ != ',')
			return false;
		weights[i] = strtod(text, &end);
		if (end == text ||
			!(weights[i] == 0 || (weights[i] >= MIN_WEIGHT && weights[i] <= MAX_WEIGHT)))
			return false;
		sum += weights[i];
		text = skip_spaces(end);
	}
	if (braces && *text++ != '}')
		return false;
	return *skip_spaces(text) == '\0' && sum > 0;
}

static void
validate_weights(const char *text)
{
	double weights[INV_NUM_LABELS];

	if (text != NULL && !parse_weights(text, weights))
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("invalid value for option \"weights\": \"%s\"", text),
				 errdetail("It takes four numbers, for the labels D, C, B and A. Each is 0 or "
						   "between %g and %g, and not all are 0.",
						   MIN_WEIGHT, MAX_WEIGHT),
				 errhint("For example, weights = '1, 1, 2, 4'.")));
}

void
inv_options_init(void)
{
	option_kind = add_reloption_kind();
	add_real_reloption(option_kind, "k1", "BM25 saturation of term frequency", DEFAULT_K1, 0,
					   MAX_K1, ShareUpdateExclusiveLock);
	add_real_reloption(option_kind, "b", "BM25 normalization by length", DEFAULT_B, 0, 1,
					   ShareUpdateExclusiveLock);
	add_string_reloption(option_kind, "weights", "BM25 weights of the labels D, C, B and A", NULL,
						 validate_weights, ShareUpdateExclusiveLock);
	add_enum_reloption(option_kind, "statistics", "Whose statistics score the rows of a partition",
					   statistics_values, INV_STATISTICS_TABLE,
					   "Valid values are \"table\" and \"partition\".", ShareUpdateExclusiveLock);
}

bytea *
inv_options_parse(Datum reloptions, bool validate)
{
	static const relopt_parse_elt table[] = {
		{"k1", RELOPT_TYPE_REAL, offsetof(InvOptions, k1)},
		{"b", RELOPT_TYPE_REAL, offsetof(InvOptions, b)},
		{"weights", RELOPT_TYPE_STRING, offsetof(InvOptions, weights_text)},
		{"statistics", RELOPT_TYPE_ENUM, offsetof(InvOptions, statistics)}};
	InvOptions *options = build_reloptions(reloptions, validate, option_kind, sizeof(InvOptions),
										   table, lengthof(table));

	if (options != NULL &&
		(options->weights_text == 0 ||
		 !parse_weights((char *) options + options->weights_text, options->weights)))
		memcpy(options->weights, defaults.weights, sizeof(defaults.weights));
	return (bytea *) options;
}

void
inv_options_bm25(Relation index, double *k1, double *b, double weights[INV_NUM_LABELS])
{
	const InvOptions *options = index->rd_options ? (InvOptions *) index->rd_options : &defaults;

	*k1 = options->k1;
	*b = options->b;
	memcpy(weights, options->weights, sizeof(options->weights));
}

InvStatisticsOption
inv_options_statistics(Relation index)
{
	return (index->rd_options ? (InvOptions *) index->rd_options : &defaults)->statistics;
}
