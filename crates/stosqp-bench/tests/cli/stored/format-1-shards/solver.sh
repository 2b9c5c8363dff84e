# An outside solver that knows the answer to HS22. With $HANG set, its second run never ends.
ask() { printf '%s\n' "$1"; read -r answer || exit 0; }
while :; do
    ask '{"type":"ready","protocol":1}'
    [ -n "$HANG" ] && [ -n "$answered" ] && sleep 60
    ask '{"type":"gradient","x":[2,2],"batch":10}'
    ask '{"type":"iterate","x":[1,1]}'
    answered=yes
done
