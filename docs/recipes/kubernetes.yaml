# One shard for each pod of an Indexed Job. Set the image and the two claims; keep `completions`
# and the count after the slash equal. The Job's uid is the id of the run. Each night:
#
#   job=$(kubectl create -f kubernetes.yaml -o name)
#   RUN=$(kubectl get "$job" -o jsonpath='{.metadata.uid}')
#   kubectl wait --for=condition=complete --timeout=6h "$job"
#
# Then, wherever the claim rollscan-work is mounted as /work:
#
#   rollscan merge --run "$RUN" /work/reports/"$RUN"/*.jsonl
#
# All shards share the one state directory. Without --state, every run reports everything.
apiVersion: batch/v1
kind: Job
metadata:
  generateName: rollscan-
spec:
  completionMode: Indexed
  completions: 16
  parallelism: 8
  backoffLimitPerIndex: 2
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: shard
          image: your-image-with-rollscan
          env:
            - name: RUN
              valueFrom:
                fieldRef:
                  fieldPath: metadata.labels['batch.kubernetes.io/controller-uid']
          command:
            - sh
            - -ec
            - |
              report=/work/reports/$RUN/$JOB_COMPLETION_INDEX.jsonl
              # A shard that reached its end has saved its state. A second try would find nothing
              # new, and would replace the report that holds the findings.
              if grep -qs '^{"type":"shard_end"' "$report"; then exit 0; fi
              mkdir -p "/work/reports/$RUN"
              exec rollscan search -f /work/list.txt /data --state /work/state \
                --shard "$JOB_COMPLETION_INDEX/16" --run "$RUN" --json --exit-zero --output "$report"
          resources:
            requests: { cpu: "2", memory: 1Gi }
          volumeMounts:
            - { name: data, mountPath: /data, readOnly: true }
            - { name: work, mountPath: /work }
      volumes:
        - name: data
          persistentVolumeClaim: { claimName: data, readOnly: true }
        - name: work
          persistentVolumeClaim: { claimName: rollscan-work }
