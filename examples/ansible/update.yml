- name: Update the fleet, and stop at the first batch with a failure
  hosts: all
  serial: "{{ batch | default('25%') }}"
  max_fail_percentage: 0
  roles:
    - parallel_updater
