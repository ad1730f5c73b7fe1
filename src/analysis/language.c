/*
 * language.c
 *		The letters and affixes of the languages that the server can stem.
 */
#include "postgres.h"

#include "analysis/language.h"

static const char *const english_endings[] = {
	"s",	   "es",	 "ies",		"ied",		 "ed",		"ing",		 "ings",	 "edly",
	"ingly",   "ly",	 "y",		"e",		 "al",		"als",		 "ally",	 "ance",
	"ances",   "ancy",	 "ancies",	"ence",		 "ences",	"ency",		 "encies",	 "er",
	"ers",	   "ered",	 "ering",	"ic",		 "ics",		"ical",		 "ically",	 "icate",
	"icity",   "able",	 "ables",	"ably",		 "ability", "abilities", "ible",	 "ibly",
	"ibility", "bility", "bly",		"ant",		 "ants",	"ent",		 "ents",	 "ently",
	"ment",	   "ments",	 "ement",	"ements",	 "ism",		"isms",		 "alism",	 "ate",
	"ated",	   "ately",	 "ates",	"ating",	 "ation",	"ations",	 "ational",	 "ator",
	"ators",   "ative",	 "atives",	"ity",		 "ities",	"ality",	 "alities",	 "ivity",
	"ous",	   "ously",	 "ousness", "ive",		 "ives",	"ively",	 "iveness",	 "ize",
	"ized",	   "izes",	 "izing",	"izer",		 "izers",	"ization",	 "izations", "alize",
	"alized",  "alizes", "alizing", "alization", "ication", "ications",	 "ion",		 "ions",
	"ioned",   "ioning", "tional",	"ful",		 "fully",	"fulness",	 "ness",	 "nesses",
	"iness",   "lessly", "ogy",		"ogies",	 "ogist",	"ogists",	 NULL};

static const char *const romance_endings[] = {
	"aux",	  "euse",	 "eusement", "ière",	 "ièrement",  "ence",	 "emment",
	"amment", "abilité", "icité",	 "icatrice", "ication",	  "icateur", "icatif",
	"usion",  "ution",	 "enza",	 "enze",	 "uzione",	  "usione",	 "ência",
	"ução",	  "uções",	 "encia",	 "ución",	 "uciones",	  "ques",	 "quen",
	"iques",  "ător",	 "itor",	 "ivitate",	 "abilitate", "icitate", NULL};

/* A double vowel becomes single before one of these. */
static const char *const dutch_endings[] = {"b", "d", "f", "g", "k", "l",	  "m",
											"n", "p", "r", "s", "t", "heden", NULL};

/* A consonant loses its voice when one of these is taken off. */
static const char *const turkish_endings[] = {"ı", "i", "u", "ü", "ını", "ini", "unu", "ünü", NULL};

/* A long vowel becomes short before one of these. */
static const char *const hungarian_endings[] = {"k", "m", "t", "nk", NULL};

/* An "a" before the last consonant is dropped, and some consonants change, before one of these. */
static const char *const serbian_endings[] = {"a",	"i",   "e",	  "c",	 "k",  "n",	 "r",
											  "o",	"m",   "ca",  "ka",	 "na", "ra", "ta",
											  "ja", "nja", "ima", "ama", NULL};

static const char *const arabic_affixes[] = {"ال", "لل", "بال", "كال", "و",	  "ف",	 "ب", "سي",
											 "ست", "سن", "سا",	"يست", "نست", "تست", NULL};
static const char *const indonesian_affixes[] = {"meng", "mem", "di",  "ter", "ke",
												 "peng", "pem", "ber", "per", NULL};
static const char *const irish_affixes[] = {"b", "c", "d", "g", "hf", "p", "s", "t", NULL};
static const char *const serbian_affixes[] = {"e", "je", "j", NULL};

static const InvLanguage languages[] = {
	{"arabic", .affixes = arabic_affixes},
	{"basque", "ñ"},
	{"catalan", "àçèéíïòóúü", .endings = romance_endings},
	{"danish", "åæø", true},
	{"dutch", "éèëï", true, .endings = dutch_endings},
	{"english", NULL, true, true, english_endings},
	{"finnish", "äö"},
	{"french", "àâçèéêëîïôùû", true, .endings = romance_endings},
	{"german", "äöüß", true},
	{"hungarian", "áéíóöőúüű", .endings = hungarian_endings},
	{"indonesian", .affixes = indonesian_affixes},
	{"irish", "áéíóú", .affixes = irish_affixes},
	{"italian", "àèéìòù", true, .endings = romance_endings},
	{"lithuanian", "ąčęėįšūųž"},
	{"norwegian", "åæø", true},
	{"portuguese", "àáâãçéêíóôõú", true, .endings = romance_endings},
	{"romanian", "ăâîşșţț", true, .endings = romance_endings},
	{"serbian", "čćđšž", .endings = serbian_endings, .affixes = serbian_affixes},
	{"spanish", "áéíñóúü", true, .endings = romance_endings},
	{"swedish", "åäö", true},
	{"turkish", "çğıöşü", .endings = turkish_endings},
};

const InvLanguage *
inv_language(const char *name)
{
	static const InvLanguage unknown = {0};

	for (int i = 0; name != NULL && i < lengthof(languages); i++)
		if (pg_strcasecmp(languages[i].name, name) == 0)
			return &languages[i];
	return &unknown;
}
