# shellcheck shell=sh
# The first local::lib is the one that cpanm installs in, and its mirror the one to ask.
plan() {
  library=${PERL_LOCAL_LIB_ROOT:?local::lib is not set up}
  mirror=$(echo " ${PERL_CPANM_OPT-}" | sed -nE 's/.* (--mirror|--from|-M)[ =]+([^ ]+).*/\2/p')
  out=$(cpan-outdated --verbose --local-lib-contained "${library%%:*}" ${mirror:+--mirror "$mirror"}) &&
    printf '%s\n' "$out" | while read -r module has offered _; do
      path=$(echo "$module" | sed 's|::|/|g').pm
      # It also lists the modules that came with Perl.
      for file in "${library%%:*}/lib/perl5/$path" "${library%%:*}"/lib/perl5/*-*/"$path"; do
        if [ -f "$file" ]; then echo "$module $has -> $offered"; break; fi
      done
    done
}
