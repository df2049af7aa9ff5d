// Starts one OpenSearch node from its libraries. The arguments are its settings, each as name=value.
import java.util.List;
import java.util.Map;
import org.opensearch.common.logging.LogConfigurator;
import org.opensearch.common.settings.Settings;
import org.opensearch.node.InternalSettingsPreparer;
import org.opensearch.node.Node;
import org.opensearch.transport.Netty4Plugin;

public class Launcher extends Node {
  Launcher(Settings settings) {
    super(
        InternalSettingsPreparer.prepareEnvironment(settings, Map.of(), null, () -> "node"),
        List.of(Netty4Plugin.class),
        true);
  }

  public static void main(String[] arguments) throws Exception {
    Settings.Builder settings = Settings.builder();
    for (String argument : arguments) settings.put(argument.split("=")[0], argument.split("=", 2)[1]);
    LogConfigurator.configureWithoutConfig(Settings.EMPTY);
    new Launcher(settings.build()).start();
    Thread.currentThread().join();
  }
}
