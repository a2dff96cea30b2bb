# `async` frees the run from the connection, and Ansible goes on looking while that is down.
# In /, a stray updates.toml in the login user's home is not taken for the config.
- name: Run the updates
  ansible.builtin.command:
    argv: "{{ [parallel_updater_program.stdout, 'run', '--yes', '--json'] + parallel_updater_args }}"
    chdir: /
    expand_argument_vars: false
  become: "{{ parallel_updater_become }}"
  async: "{{ parallel_updater_time_limit }}"
  poll: "{{ parallel_updater_poll }}"
  register: parallel_updater_result
  changed_when: false
  failed_when: not parallel_updater_result.stdout | default('')

- name: Keep the report
  ansible.builtin.set_fact:
    parallel_updater_report: "{{ parallel_updater_result.stdout | from_json }}"

- name: Report what changed
  vars:
    updates: "{{ parallel_updater_report.updates }}"
    changes: "{{ updates | selectattr('changes') | items2dict('id', 'changes') }}"
  ansible.builtin.debug:
    msg:
      changes: "{{ changes }}"
      warnings: "{{ parallel_updater_report.warnings + updates | map(attribute='warnings') | flatten }}"
      reboot_needed: "{{ parallel_updater_report.reboot_needed }}"
  changed_when: changes | length > 0

- name: Report what failed
  ansible.builtin.fail:
    msg: >-
      {% for update in parallel_updater_report.updates if update.state not in ['success', 'skipped'] -%}
      {{ update.id }} {{ update.state }}: {{ update.reason }}.
      {% endfor %}See `parallel-updater logs --failed` there.
  when: not parallel_updater_report.ok

- name: Reboot
  ansible.builtin.reboot:
  become: true
  when: parallel_updater_reboot | bool and parallel_updater_report.reboot_needed
