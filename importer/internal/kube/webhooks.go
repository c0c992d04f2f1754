package kube

import (
	"fmt"
	"slices"
	"strings"

	admissionv1 "k8s.io/api/admissionregistration/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/outlast/outlast/importer/internal/cluster"
)

var (
	webhookOutside = cluster.Caveat{ID: "webhook-outside",
		Text: "these webhooks must admit each new pod, and are taken to survive, as they are not served by the cluster's pods"}
	webhookAbsent = cluster.Caveat{ID: "webhook-absent", Blocks: cluster.IfStarted,
		Text: "a webhook must admit each new pod of these, and its Service is not in the files"}
	webhookGuessed = cluster.Caveat{ID: "webhook-guessed",
		Text: "a webhook is taken to apply to these, as it has match conditions or chooses among namespaces that are not in the files"}
)

// A webhook is what validating and mutating ones have in common.
type webhook struct {
	config              metav1.Object
	client              admissionv1.WebhookClientConfig
	rules               []admissionv1.RuleWithOperations
	policy              *admissionv1.FailurePolicyType
	namespaces, objects *metav1.LabelSelector
	conditional         bool
	// ignoresByDefault is so in v1beta1.
	ignoresByDefault bool
}

// addWebhooks makes a pod's start wait for each webhook that must admit it.
func (c *converter) addWebhooks() error {
	var hooks []webhook
	for _, config := range c.validating.all {
		for _, w := range config.Webhooks {
			hooks = append(hooks, webhook{config, w.ClientConfig, w.Rules, w.FailurePolicy, w.NamespaceSelector, w.ObjectSelector,
				len(w.MatchConditions) > 0, strings.HasSuffix(config.APIVersion, "v1beta1")})
		}
	}
	for _, config := range c.mutating.all {
		for _, w := range config.Webhooks {
			hooks = append(hooks, webhook{config, w.ClientConfig, w.Rules, w.FailurePolicy, w.NamespaceSelector, w.ObjectSelector,
				len(w.MatchConditions) > 0, strings.HasSuffix(config.APIVersion, "v1beta1")})
		}
	}
	for _, hook := range hooks {
		if !hook.failsClosed() || !slices.ContainsFunc(hook.rules, coversReplacement) {
			continue
		}
		if err := c.addWebhook(hook); err != nil {
			return fmt.Errorf("%s: webhook of %s: %w", c.at(hook.config), hook.config.GetName(), err)
		}
	}
	return nil
}

func (w webhook) failsClosed() bool {
	if w.policy == nil {
		return !w.ignoresByDefault
	}
	return !strings.EqualFold(string(*w.policy), string(admissionv1.Ignore))
}

// coversReplacement reports whether a rule catches a step of replacing a pod: deleting, creating or binding one.
func coversReplacement(r admissionv1.RuleWithOperations) bool {
	has := func(list []string, wanted ...string) bool {
		return slices.ContainsFunc(list, func(s string) bool { return slices.Contains(wanted, s) })
	}
	does := func(operation admissionv1.OperationType) bool {
		return slices.Contains(r.Operations, operation) || slices.Contains(r.Operations, admissionv1.OperationAll)
	}
	if r.Scope != nil && *r.Scope == admissionv1.ClusterScope || !has(r.APIGroups, "", "*") {
		return false
	}
	onPods := has(r.Resources, "pods", "*", "*/*", "pods/*")
	return onPods && does(admissionv1.Delete) || (onPods || has(r.Resources, "pods/binding", "*/binding")) && does(admissionv1.Create)
}

func (c *converter) addWebhook(hook webhook) error {
	namespaces, err := selectorOrAll(hook.namespaces)
	if err != nil {
		return err
	}
	objects, err := selectorOrAll(hook.objects)
	if err != nil {
		return err
	}
	ref := hook.client.Service
	var service *corev1.Service
	if ref != nil {
		service = c.services.get(key{namespace: ref.Namespace, name: ref.Name})
	}
	if ref == nil || service != nil && len(service.Spec.Selector) == 0 {
		c.notes.CaveatAbout(webhookOutside, hook.config.GetName())
		return nil
	}
	var backends *cluster.Service
	if service != nil {
		backends = &cluster.Service{Name: cluster.Qualified(namespaceOf(service), service.Name) + ".webhook", AtLeast: 1,
			Members: c.selectMembers(namespaceOf(service), labels.SelectorFromValidatedSet(service.Spec.Selector))}
	}
	for _, o := range c.owners {
		pod := o.placedAs(0)
		chosen, sure := c.selectsNamespace(namespaces, o.Namespace)
		if o.Resident || !chosen || !objects.Matches(labels.Set(pod.Labels)) {
			continue
		}
		if !sure || hook.conditional {
			c.notes.Caveat(webhookGuessed, o.Workload)
		}
		if backends == nil {
			c.notes.Caveat(webhookAbsent, o.Workload)
		} else {
			o.StartRequires = append(o.StartRequires, backends)
		}
	}
	return nil
}

func selectorOrAll(s *metav1.LabelSelector) (labels.Selector, error) {
	if s == nil {
		return labels.Everything(), nil
	}
	return metav1.LabelSelectorAsSelector(s)
}
