/*
 * thesaurus.c
 *		Reading the file of a thesaurus.
 *
 * The rules are kept in the memory of the server's own copy of the dictionary, and so are read
 * again whenever that is.  The server has checked the file by then.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "common/string.h"
#include "lib/ilist.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "storage/fd.h"
#include "utils/memutils.h"
#include "utils/regproc.h"

#include "compat.h"
#include "analysis/thesaurus.h"

#define SPACES " \t\r\n\f\v"

typedef struct Loaded
{
	InvThesaurus thesaurus;
	dlist_node link;
	MemoryContextCallback unlink;
} Loaded;

static dlist_head all_loaded = DLIST_STATIC_INIT(all_loaded);

bool
inv_is_thesaurus(Oid dictionary)
{
	return inv_dictionary_option(dictionary, "dictfile") != NULL &&
		   inv_dictionary_option(dictionary, "dictionary") != NULL;
}

static const char *
some_stop_word(Oid dictionary)
{
	StopList list;

	readstoplist(inv_dictionary_option(inv_underlying_dictionary(dictionary), "stopwords"), &list,
				 NULL);
	return list.len > 0 ? list.stop[0] : "?";
}

/* The rule of a line such as "booking ? tickets : order", or NULL if it has none. */
static InvRule *
parse_rule(char *line, Oid stemmer, const char *stop_word, MemoryContext context)
{
	List *words = NIL;
	StringInfoData text;
	InvRule *rule;

	line[strcspn(line, ":")] = '\0';
	for (char *at = line; *(at += strspn(at, SPACES)) != '\0'; at += strcspn(at, SPACES))
		words = lappend(words, pnstrdup(at, strcspn(at, SPACES)));
	if (words == NIL || *(char *) linitial(words) == '#')
		return NULL;

	rule = MemoryContextAlloc(context, sizeof(InvRule) + list_length(words) * sizeof(InvTerm));
	rule->nwords = list_length(words);
	initStringInfo(&text);
	for (int i = 0; i < rule->nwords; i++)
	{
		const char *word = strcmp(list_nth(words, i), "?") == 0 ? stop_word : list_nth(words, i);
		TSLexeme *result = inv_lexize(stemmer, (InvTerm){word, (int) strlen(word)}, NULL);
		const char *stem = result != NULL && result->lexeme != NULL ? result->lexeme : "";

		rule->stems[i] = (InvTerm){MemoryContextStrdup(context, stem), (int) strlen(stem)};
		appendStringInfo(&text, " %s", word);
	}
	rule->text = MemoryContextStrdup(context, text.data + 1);
	return rule;
}

/* Leaves the rules in the given context, and much garbage in the current one. */
static List *
read_rules(Oid dictionary, Oid stemmer, MemoryContext context)
{
	char *path = get_tsearch_config_filename(inv_dictionary_option(dictionary, "dictfile"), "ths");
	const char *stop_word = some_stop_word(stemmer);
	FILE *file = AllocateFile(path, "r");
	List *rules = NIL;
	StringInfoData line;

	if (file == NULL)
		ereport(ERROR, (errcode(ERRCODE_CONFIG_FILE_ERROR),
						errmsg("could not open thesaurus file \"%s\": %m", path)));
	initStringInfo(&line);
	while (pg_get_line_buf(file, &line))
	{
		char *text = pg_any_to_server(line.data, line.len, PG_UTF8);
		InvRule *rule = parse_rule(text, stemmer, stop_word, context);
		MemoryContext caller = MemoryContextSwitchTo(context);

		if (rule != NULL)
			rules = lappend(rules, rule);
		MemoryContextSwitchTo(caller);
		CHECK_FOR_INTERRUPTS();
	}
	FreeFile(file);
	return rules;
}

static void
unlink_loaded(void *loaded)
{
	dlist_delete(&((Loaded *) loaded)->link);
}

static Loaded *
load(Oid dictionary, MemoryContext owner)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "inverted thesaurus", ALLOCSET_DEFAULT_SIZES);
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "inverted rules", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	Loaded *loaded = MemoryContextAlloc(context, sizeof(Loaded));
	Oid stemmer =
		get_ts_dict_oid(inv_qualified_name(inv_dictionary_option(dictionary, "dictionary")), false);

	loaded->thesaurus =
		(InvThesaurus){dictionary, stemmer, read_rules(dictionary, stemmer, context)};
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);

	loaded->unlink = (MemoryContextCallback){.func = unlink_loaded, .arg = loaded};
	MemoryContextRegisterResetCallback(context, &loaded->unlink);
	MemoryContextSetParent(context, owner);
	dlist_push_head(&all_loaded, &loaded->link);
	return loaded;
}

const InvThesaurus *
inv_thesaurus(Oid dictionary)
{
	MemoryContext owner = lookup_ts_dictionary_cache(dictionary)->dictCtx;
	dlist_iter iter;

	dlist_foreach(iter, &all_loaded)
	{
		Loaded *loaded = dlist_container(Loaded, link, iter.cur);

		if (loaded->thesaurus.dictionary == dictionary)
			return &loaded->thesaurus;
	}
	return &load(dictionary, owner)->thesaurus;
}
