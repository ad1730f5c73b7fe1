# shellcheck shell=bash
# The demo, the benchmark and the soak, with what each of them needs.

readonly DICTIONARIES=/usr/share/dictd

# Runs Python against an optimised build, on a durable server that it may reconfigure and restart.
run_measured() {
	need "$("$PG_CONFIG" --includedir)/libpq-fe.h=libpq-dev"
	install_build optimised
	say "starting a throwaway server"
	start_cluster 'shared_buffers = 512MB' # what the demo asks for, which spares it a restart
	INVERTED_BENCH_OWN_SERVER=1 python "$@"
}

run_demo() {
	need $DICTIONARIES/gcide.index=dict-gcide
	need_python psycopg psycopg-binary
	run_measured -m bench.demo "$@"
}

run_bench() {
	local rows=1000000 peers=rum,lucene packages=("$DICTIONARIES/foldoc.index=dict-foldoc")

	need_python psycopg psycopg-binary matplotlib
	if [[ " $* " =~ \ (-h|--help)\  ]]; then
		python -m bench --help
		return
	fi
	[[ " $* " =~ \ --rows[\ =]([0-9]+) ]] && rows=${BASH_REMATCH[1]}
	[[ " $* " =~ \ --peers[\ =]([^ ]*) ]] && peers=${BASH_REMATCH[1]}

	# Only a large corpus draws on the kernel's documentation, which is a big download.
	((rows <= 50000)) || packages+=("$DICTIONARIES/gcide.index=dict-gcide"
		"$DICTIONARIES/wn.index=dict-wn" /usr/src/linux-source-6.1.tar.xz=linux-source-6.1)
	[[ $peers != *rum* ]] || packages+=("$("$PG_CONFIG" --pkglibdir)/rum.so=postgresql-$PG_MAJOR-rum")
	[[ $peers != *lucene* ]] || packages+=(mvn=maven)
	need "${packages[@]}"
	run_measured -m bench "$@"
}

# The soak kills servers, so it starts a cluster of its own.
run_soak() {
	need_python psycopg psycopg-binary
	install_build "${SOAK_BUILD:-optimised}"
	python test/soak.py "$@"
}
