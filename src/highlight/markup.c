/*
 * markup.c
 *		Finding the tags and entities of a text that is HTML.
 *
 * Markup is ASCII, and no byte of a longer character is, so this works on bytes.
 */
#include "postgres.h"

#include "highlight/markup.h"

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define SPACES " \t\n\r\f"

static inline bool
is_one_of(char c, const char *set)
{
	return c != '\0' && strchr(set, c) != NULL;
}

/* The place after a tag's ">", which does not count inside an attribute's quotes; or NULL. */
static const char *
end_of_tag(const char *at)
{
	while (at != NULL && (at = strpbrk(at, "=>")) != NULL && *at == '=')
	{
		at += 1 + strspn(at + 1, SPACES);
		if (*at == '"' || *at == '\'')
			at = strchr(at + 1, *at);
	}
	return at != NULL ? at + 1 : NULL;
}

static bool
has_name(const char *at, const char *name)
{
	return pg_strncasecmp(at, name, strlen(name)) == 0 && is_one_of(at[strlen(name)], SPACES "/>");
}

/* The place after the element's end tag, or NULL. */
static const char *
end_of_element(const char *at, const char *name)
{
	while ((at = strstr(at, "</")) != NULL && !has_name(at + 2, name))
		at += 2;
	return end_of_tag(at);
}

int
inv_tag_length(InvMarkupScan *scan, const char *text)
{
	static const char *const unread_elements[] = {"script", "style"};
	const char *end;

	if (text[0] != '<' || scan->has_unclosed_tag || !is_one_of(text[1], LETTERS "/!?"))
		return 0;
	if (strncmp(text, "<!--", 4) == 0)
	{
		end = strstr(text + 2, "-->");
		end = end != NULL ? end + 3 : NULL;
	}
	else
		end = end_of_tag(text);
	scan->has_unclosed_tag = end == NULL;

	/* Without its end tag, such an element takes the rest of the text. */
	for (size_t i = 0; i < lengthof(unread_elements) && end != NULL; i++)
		if (has_name(text + 1, unread_elements[i]) && end[-2] != '/' &&
			(end = end_of_element(end, unread_elements[i])) == NULL)
			return (int) strlen(text);
	return end != NULL ? (int) (end - text) : 0;
}

int
inv_entity_length(const char *text)
{
	int start;
	int end;

	if (text[0] != '&')
		return 0;
	start = text[1] == '#' ? 2 : 1;
	end = start + (int) strspn(text + start, LETTERS "0123456789");
	return end > start && text[end] == ';' ? end + 1 : 0;
}

/* Whether the text goes on with a space, or with a punctuation mark that ends a word. */
static bool
starts_with_break(const char *text)
{
	if (is_one_of(text[0], ".,;:!?)"))
		return (uint8) text[1] <= ' ' || text[1] == '<';
	return (uint8) text[0] <= ' ';
}

void
inv_strip_tags(char *text)
{
	InvMarkupScan scan = {0};
	char *out = text;
	bool follows_tag = false;

	for (const char *at = text; *at != '\0';)
	{
		int length = *at == '<' ? inv_tag_length(&scan, at) : 0;

		if (length > 0)
		{
			at += length;
			follows_tag = true;
			continue;
		}
		if (follows_tag && out > text && (uint8) out[-1] > ' ' &&
			(out[-1] == '<' || !starts_with_break(at)))
			*out++ = ' ';
		follows_tag = false;
		*out++ = *at++;
	}
	*out = '\0';
}
