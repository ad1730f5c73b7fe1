/*
 * settings.c
 *		The settings that steer a search.
 */
#include "postgres.h"

#include <limits.h>

#include "utils/guc.h"
#include "utils/plancache.h"

#include "codec/kernels.h"
#include "query/pattern.h"
#include "strategy/cache_store.h"
#include "strategy/settings.h"

#define DEFAULT_CACHE_SIZE (16 * 1024)

int inv_range_strategy = INV_STRATEGY_AUTO;
bool inv_coordinated_skip = true;
bool inv_leakproof_match = false;
int inv_filter_cache_size = DEFAULT_CACHE_SIZE;

static const struct config_enum_entry range_strategies[] = {{"auto", INV_STRATEGY_AUTO, false},
															{"index", INV_STRATEGY_INDEX, false},
															{"column", INV_STRATEGY_COLUMN, false},
															{"heap", INV_STRATEGY_HEAP, false},
															{NULL, 0, false}};

static int kernel_level = INV_KERNELS_AVX512;

static const struct config_enum_entry kernel_levels[] = {{"portable", INV_KERNELS_PORTABLE, false},
														 {"avx2", INV_KERNELS_AVX2, false},
														 {"avx512", INV_KERNELS_AVX512, false},
														 {NULL, 0, false}};

const char *
inv_strategy_name(InvStrategy strategy)
{
	static const char *const names[] = {"auto", "postings", "index", "column", "heap", "cache"};

	return names[strategy];
}

static void
assign_cache_size(int kilobytes, void *extra)
{
	inv_cache_trim((Size) kilobytes * 1024);
}

static void
assign_kernel_level(int level, void *extra)
{
	inv_kernels_choose(level);
}

/* A cached plan must not outlive the permission under which it was made. */
static void
assign_leakproof_match(bool enabled, void *extra)
{
	if (enabled != inv_leakproof_match)
		ResetPlanCache();
}

void
inv_search_define_settings(void)
{
	DefineCustomBoolVariable(
		"inverted.leakproof_match", "Lets text conditions use the index under row-level security.",
		"The time that a search takes then depends on hidden rows.", &inv_leakproof_match, false,
		PGC_SUSET, GUC_EXPLAIN, NULL, assign_leakproof_match, NULL);
	DefineCustomEnumVariable("inverted.range_strategy", "Sets how an inverted scan runs a range.",
							 "A strategy that a column lacks falls back to auto.",
							 &inv_range_strategy, INV_STRATEGY_AUTO, range_strategies, PGC_USERSET,
							 GUC_EXPLAIN, NULL, NULL, NULL);
	DefineCustomBoolVariable(
		"inverted.coordinated_skip", "Lets all ranges rule on a block before any reads its values.",
		NULL, &inv_coordinated_skip, true, PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
	DefineCustomBoolVariable(
		"inverted.dictionary_seek", "Lets a pattern skip the terms that it cannot match.",
		"This is a developer option, for measuring what seeking saves.",
		&inv_dictionary_seek_enabled, true, PGC_USERSET, GUC_NOT_IN_SAMPLE, NULL, NULL, NULL);
	DefineCustomEnumVariable("inverted.max_simd", "Sets the widest vector instructions to use.",
							 "Those that the processor lacks are never used.", &kernel_level,
							 INV_KERNELS_AVX512, kernel_levels, PGC_USERSET, GUC_NOT_IN_SAMPLE,
							 NULL, assign_kernel_level, NULL);
	DefineCustomIntVariable(
		"inverted.filter_cache_size", "Sets the memory that a session may use to cache filters.",
		"Zero turns the cache off.", &inv_filter_cache_size, DEFAULT_CACHE_SIZE, 0, MAX_KILOBYTES,
		PGC_USERSET, GUC_UNIT_KB | GUC_EXPLAIN, NULL, assign_cache_size, NULL);
}
