/*
 * rank.h
 *		A call of the server's ts_rank() or ts_rank_cd(), with every argument but the vector.
 *
 * Its value always comes from the server's own function.  What we add is an upper bound on that
 * value, from nothing but how often a document has each lexeme.
 */
#ifndef INV_RANK_H
#define INV_RANK_H

#include "fmgr.h"
#include "nodes/primnodes.h"

#include "query/query.h"

/* The bits of the normalization argument, as the server's manual lists them */
#define INV_RANK_BY_LOG_LENGTH 1
#define INV_RANK_BY_LENGTH 2
#define INV_RANK_BY_COVER_DISTANCE 4
#define INV_RANK_BY_LEXEMES 8
#define INV_RANK_BY_LOG_LEXEMES 16
#define INV_RANK_SATURATED 32

#define INV_RANK_USES_LEXEMES (INV_RANK_BY_LEXEMES | INV_RANK_BY_LOG_LEXEMES)
#define INV_RANK_USES_SIZE (INV_RANK_BY_LOG_LENGTH | INV_RANK_BY_LENGTH | INV_RANK_USES_LEXEMES)

/* No document without any of the query's lexemes ranks higher than this. */
#define INV_RANK_OF_NO_MATCH 1e-19

typedef enum InvRankFormula
{
	INV_RANK_FREQUENCY, /* ts_rank: a sum over the lexemes */
	INV_RANK_PROXIMITY, /* ts_rank, if the query's top operator is & or <->: over pairs of them */
	INV_RANK_COVERS		/* ts_rank_cd */
} InvRankFormula;

typedef struct InvRankOperand
{
	InvTerm text;
	bool is_prefix;
} InvRankOperand;

typedef struct InvRankCall
{
	InvRankFormula formula;
	int normalization;
	double weights[INV_NUM_LABELS];
	double root_weights[INV_NUM_LABELS]; /* their square roots */
	int noperands;
	InvRankOperand *operands; /* in order of their texts, which differ */
	bool is_single_operand;	  /* the query has no operator */
	bool has_phrase_or_not;

	FunctionCallInfo fcinfo;
	int vector_argument;
} InvRankCall;

/* Which argument is the vector, or -1 if the node is no call of either function. */
extern int inv_rank_vector_argument(const Node *node);

/*
 * Takes the values of the other arguments, none of them NULL, and copies them into the current
 * memory context.  Raises the server's error for bad weights.
 */
extern InvRankCall *inv_rank_call_create(FuncExpr *expr, const Datum *inputs);

/* The vector is detoasted.  May leave garbage in the current memory context. */
extern float4 inv_rank_of_vector(const InvRankCall *call, TSVector vector);

/* What the bound needs to know of a lexeme that operands stand for. */
typedef struct InvRankLexeme
{
	int noperands;
	double weight;		 /* the highest among its labels */
	double lower_weight; /* the highest below that, or 0 */
} InvRankLexeme;

/* labels has a bit for each label that the lexeme occurs with. */
extern InvRankLexeme inv_rank_lexeme(const InvRankCall *call, InvTerm text, uint8 labels);

/*
 * No document ranks higher that has only these lexemes of the query, each at most so often, and at
 * least this length in positions.
 */
extern double inv_rank_bound(const InvRankCall *call, const InvRankLexeme *lexemes,
							 const uint32 *frequencies, int count, double length);

/* The positions of a lexeme in a document. */
typedef struct InvRankPositions
{
	const WordEntryPos *positions;
	int count;
} InvRankPositions;

/*
 * For INV_RANK_PROXIMITY, a much closer bound, for a document that has only these lexemes of the
 * query.  None is stripped, or stands for more than one operand.
 */
extern double inv_rank_bound_by_positions(const InvRankCall *call, const InvRankPositions *lexemes,
										  int count, double length);

/* The OR of a tsquery's operands, whatever their labels and whether or not they are negated. */
extern InvQuery *inv_rank_any_operand(TSQuery query);

#endif
