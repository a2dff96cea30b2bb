# shellcheck shell=bash disable=SC2154
# Three packages at 1, with 2 on offer. One has an edited config file, and one asks through debconf's
# $frontend. Run as root in the namespace, after ../questions/fixtures/debian.sh.

own_dpkg
sed -i "/^Config: /a Frontend: $frontend" /etc/debconf.conf

# Each step adds a line to `marks`, and lasts long enough to be hit.
step="echo >>$PWD/marks; sleep 0.2"
# apt sets this for the dpkg that it runs.
configure="[ \"\$DPKG_FRONTEND_LOCKED\" ] || : >$PWD/repaired; $step"
echo "APT::Update::Pre-Invoke { \"$step\"; };" >/etc/apt/apt.conf.d/slow

for name in asking edited plain; do
  deb $name 1 conffile=one
done
deb asking 2 conffile=two "preinst=$step" "templates=Template: asking/restart
Type: boolean
Default: false
Description: Restart the demo service" "postinst=. /usr/share/debconf/confmodule
db_input critical asking/restart || true
db_go
$configure"
deb edited 2 conffile=two "preinst=$step" "postinst=$configure"
deb plain 2 conffile=two "preinst=$step" "postinst=$configure; sleep 0.3"
for name in asking edited plain; do
  offer $name 2
done
dpkg --install /var/demo/*_1.deb >/dev/null
echo mine >/var/demo/edited.conf
