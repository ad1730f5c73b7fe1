/*
 * directory.h
 *		The bytes at the start of a segment, which say where everything else is.
 *
 *	InvDirectory | InvEntry [nentries] | sections
 *
 * Entries are grouped by field: first that of the TIDs, then one for each column of the index.  An
 * entry holds the place of a section, or a few statistics.  An empty section has none.  Readers
 * pass over kinds that they do not know, so a release can add sections without a new version.
 */
#ifndef INV_DIRECTORY_H
#define INV_DIRECTORY_H

#define INV_SEGMENT_MAGIC 0x47455349 /* "ISEG" */
#define INV_SEGMENT_VERSION 1

/* An offset number has 16 bits. */
#define INV_MAX_TID_SHIFT 16

/* These numbers are on disk.  Unless noted otherwise, first is an offset and second a size. */
typedef enum InvEntryKind
{
	INV_ENTRY_FIELD = 1,		 /* count: the column's signature, or INV_LOST_SIGNATURE */
	INV_ENTRY_KEYS = 2,			 /* count: NULLs; first, second: min, max */
	INV_ENTRY_KEY_SUMMARIES = 3, /* these three have the slot of inv_field_keys() */
	INV_ENTRY_KEY_VALUES = 4,
	INV_ENTRY_POINTS_DIRECTORY = 5, /* count: entries */
	INV_ENTRY_POINTS_LEAVES = 6,
	INV_ENTRY_ORDINAL_OFFSETS = 7,
	INV_ENTRY_ORDINAL_VALUES = 8, /* count: values */
	INV_ENTRY_TERMS = 9,		  /* slot: an InvTermSection */
	INV_ENTRY_LABEL_TOTAL = 10,	  /* slot: a label; first: its total; count: nonempty documents */
	INV_ENTRY_TERM_COUNTS = 11,	  /* these three are as INV_ENTRY_KEYS and the two after it */
	INV_ENTRY_TERM_COUNT_SUMMARIES = 12,
	INV_ENTRY_TERM_COUNT_VALUES = 13
} InvEntryKind;

typedef struct InvEntry
{
	uint16 kind;
	uint16 slot;
	uint32 count;
	uint64 first;
	uint64 second;
} InvEntry;

typedef struct InvDirectory
{
	uint32 magic;
	uint16 version;
	uint16 ncolumns;
	uint32 ndocs;
	uint16 tid_shift;
	uint16 nentries;
	InvEntry entries[FLEXIBLE_ARRAY_MEMBER]; /* each field's start with an INV_ENTRY_FIELD */
} InvDirectory;

#endif
